"""Draws and reads pictures for the tests, with codecs that share no code with Signpost's.

    pictures.py draw FILE OPTIONS    writes four coloured quarters; OPTIONS is JSON
    pictures.py read                 describes the picture on stdin, as JSON
"""

import io
import json
import sys

from PIL import ExifTags, Image, ImageCms, ImageOps, PngImagePlugin

QUARTERS = [(220, 30, 30), (30, 200, 30), (30, 30, 220), (230, 220, 40)]
XMP = b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><a exif:GPSLatitude="52,31.2N">Hidden Lane</a></x:xmpmeta>'

# What a camera stores so that each Exif orientation shows it upright.
STORED = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_90,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_270,
}


def display_p3():
    """The profile of sRGB with the primaries of Display P3."""
    profile = bytearray(ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes())
    for tag, primary in [
        (b"rXYZ", (0.5151, 0.2412, -0.0011)),
        (b"gXYZ", (0.2920, 0.6922, 0.0419)),
        (b"bXYZ", (0.1571, 0.0666, 0.7841)),
    ]:
        entry = profile.index(tag)
        start = int.from_bytes(profile[entry + 4 : entry + 8], "big") + 8
        numbers = (round(part * 65536).to_bytes(4, "big", signed=True) for part in primary)
        profile[start : start + 12] = b"".join(numbers)
    return bytes(profile)


def draw(file, size=(64, 48), mode="RGB", orientation=1, camera=False, p3=False, frames=1, tags=(), **save):
    image = Image.new("RGB", (2, 2))
    image.putdata(QUARTERS)
    image = image.resize(size, Image.Resampling.NEAREST).convert(mode)
    if mode == "RGBA":
        image.paste((255, 255, 255, 0), (size[0] // 2, size[1] // 2, *size))
    exif = Image.Exif()
    if orientation > 1:
        image = image.transpose(STORED[orientation])
        exif[ExifTags.Base.Orientation] = orientation
    if camera:
        exif[ExifTags.Base.Make] = "Acme Camera"
        exif[ExifTags.IFD.GPSInfo] = {1: "N", 2: (52.0, 31.0, 12.0), 3: "E", 4: (13.0, 24.0, 18.0)}
        text = PngImagePlugin.PngInfo()
        text.add_itxt("XML:com.adobe.xmp", XMP.decode())
        save |= {"xmp": XMP, "pnginfo": text, "comment": b"Hidden Lane"}
    if "taken" in tags:
        exif[ExifTags.IFD.Exif] = {ExifTags.Base.DateTimeOriginal: tags["taken"]}
    if "caption" in tags:
        exif[ExifTags.Base.ImageDescription] = tags["caption"]
    if exif:
        save["exif"] = exif.tobytes()
    if p3:
        save["icc_profile"] = display_p3()
    if frames > 1:
        save |= {"save_all": True, "append_images": [image.rotate(frame * 20) for frame in range(1, frames)]}
    image.save(file, **save)
    if camera:
        with open(file, "ab") as end:
            end.write(b"A motion photo's video from Hidden Lane")


def read(data):
    """What a browser shows: upright, and in sRGB."""
    image = Image.open(io.BytesIO(data))
    shown = ImageOps.exif_transpose(image).convert("RGBA")
    if profile := image.info.get("icc_profile"):
        shown = ImageCms.profileToProfile(shown, io.BytesIO(profile), ImageCms.createProfile("sRGB"))
    width, height = shown.size
    return {
        "format": image.format,
        "size": shown.size,
        "quarters": [shown.getpixel((width * left // 4, height * top // 4)) for top in (1, 3) for left in (1, 3)],
        "exif": [ExifTags.TAGS[tag] for tag in image.getexif()],
        "frames": getattr(image, "n_frames", 1),
    }


if sys.argv[1] == "draw":
    draw(sys.argv[2], **json.loads(sys.argv[3]))
else:
    print(json.dumps(read(sys.stdin.buffer.read())))
