"""APE tags, as Monkey's Audio and WavPack carry them, and some MP3s."""

from mutagen.apev2 import TEXT, APEv2
from mutagen.id3 import PictureType

from streamthump.files.tags.common import ALIASES, Tags

COVER_PREFIX = "cover art ("
COVER_TYPES = {"front)": PictureType.COVER_FRONT, "back)": PictureType.COVER_BACK}
IMAGE_MAGICS = {
    b"\x89PNG": "image/png",
    b"\xff\xd8": "image/jpeg",
    b"GIF8": "image/gif",
    b"BM": "image/bmp",
}


def read_ape(ape: APEv2, tags: Tags) -> None:
    for name, value in ape.items():
        if value.kind == TEXT:
            tags.add(ALIASES.get(name.upper(), name), value)
            continue
        image = bytes(value).partition(b"\0")[2]  # after the name of its file
        mime = next((mime for magic, mime in IMAGE_MAGICS.items() if image.startswith(magic)), None)
        if mime and name.lower().startswith(COVER_PREFIX):
            kind = COVER_TYPES.get(name.lower().removeprefix(COVER_PREFIX), PictureType.OTHER)
            tags.add_picture(image, mime, kind)
        else:
            tags.only_in_container.append(f"the APE item {name}")
