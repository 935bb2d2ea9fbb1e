import numpy as np
from engine.material import RATE

from streamthump.engine.ledger import SAME_THUMP, Ledger, Repair


def test_a_short_repair_inside_a_long_one_leaves_no_changed_frame_unreported():
    ledger, damage, second = Ledger(RATE, 1), np.zeros((1, 8192)), 110 + SAME_THUMP
    damage[0, 100 : second + 200] = 0.1
    ledger.add(Repair(100, second + 200, second + 200, peak=0.1))
    ledger.add(Repair(second, second + 50, second + 50, peak=0.1))
    ledger.advance(damage, 0, -1, "none")
    spans = [(t.onset_frame, t.onset_frame + t.click_frames) for t in ledger.finished]
    assert spans == [(100, second), (second, second + 200)]
