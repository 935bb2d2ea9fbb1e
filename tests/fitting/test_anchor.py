"""An anchored network learns new audio, and stays as it was on the old."""

from copy import deepcopy

import pytest

torch = pytest.importorskip("torch", reason="it comes with the training group")
anchor, layers = (pytest.importorskip(f"training.{name}") for name in ("anchor", "layers"))


def drift_and_loss_after_a_fit(is_anchored):
    torch.manual_seed(0)
    network = layers.UNet(3, (8, 8), 1)
    earlier, (old, new) = deepcopy(network), torch.randn(2, 4, 16, 3)
    old[..., 0], new[..., 0] = -3, 3

    def own_loss():
        return (network(new) - 0.2).square().mean(), {}

    batch_loss = anchor.anchored(own_loss, network, lambda: old) if is_anchored else own_loss
    adam = torch.optim.Adam(network.parameters(), 0.002)
    for _ in range(300):
        adam.zero_grad()
        batch_loss()[0].backward()
        adam.step()
    return anchor.drift(network, earlier, old).item(), own_loss()[0].item()


def test_the_anchor_holds_the_old_activations_and_lets_the_new_audio_be_learnt():
    (free, _), (held, loss) = map(drift_and_loss_after_a_fit, (False, True))
    assert held < min(free / 20, 0.01)
    assert loss < 0.2**2 / 4
