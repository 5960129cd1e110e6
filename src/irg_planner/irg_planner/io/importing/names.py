"""What a column's name says: its role, its unit, and the body that it belongs to."""

import functools
import re
from typing import NamedTuple

# Names without case, spaces or punctuation. Where a table has several, the earliest here wins.
_ALIASES = {
    "id": "id targetid trackid objectid agentid pedestrianid pedid persid personid vehicleid "
    "trajectoryid trajid mmsi icao24 icao icaoaddress hexident hex individuallocalidentifier "
    "individualid animalid taglocalidentifier robotid subjectid userid uid callsign "
    "target track object agent pedestrian ped person vehicle name targetname user robot subject "
    "animal individual vessel ship flight label tag",
    "time": "time t timestamp stamp datetime seconds secs sec epoch unixtime utc elapsed ts "
    "elapsedtime timeutc zeit basedatetime headerstamp fieldheaderstamp rosbagtimestamp simtime "
    "gpstime rostime systemtime globaltime timeposition tv milliseconds millis microseconds "
    "nanoseconds",
    "nanoseconds": "",
    "date": "date day datum",
    "frame": "frame frames frameid frameno framenum framenumber frameindex frameidx fr "
    "step timestep tick",
    "x": "x posx positionx xpos xposition px centerx centrex xcenter xcoord easting east "
    "posepositionx poseposepositionx tx",
    "y": "y posy positiony ypos yposition py centery centrey ycenter ycoord northing north "
    "posepositiony poseposepositiony ty",
    "z": "z posz positionz zpos zposition pz centerz centrez zcenter zcoord altitude alt "
    "posepositionz poseposepositionz tz",
    "latitude": "latitude lat gpslat gpslatitude locationlat",
    "longitude": "longitude lon lng long gpslon gpslongitude locationlong",
    **{
        f"q{axis}": f"q{axis} quat{axis} quaternion{axis} orientation{axis} rot{axis} "
        f"poseorientation{axis} poseposeorientation{axis} qrs{axis}"
        for axis in "xyzw"
    },
    "radius": "radius r rad",
    "opens": "opens open windowstart windowopen windowopens windowbegin windowfrom twstart tstart "
    "starttime start earliest tmin",
    "closes": "closes close windowend windowclose windowcloses windowto twend tend endtime end "
    "latest deadline tmax",
    "windows": "windows timewindows",
    "priority": "priority prio",
    "dwell": "dwell dwelltime",
    "prize": "prize",
    "keep_clear": "keepclear",
}
ROLES = tuple(_ALIASES)
_MEANINGS = {
    alias: (role, rank)
    for role, aliases in _ALIASES.items()
    for rank, alias in enumerate(aliases.split())
}
# From here on, an id's name may as well mean a class, a state or a course.
FIRST_VAGUE_ID = _MEANINGS["target"][1]
METRES = {"m": 1.0, "km": 1e3, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "in": 0.0254}
NANOSECONDS = {"ns": 1, "us": 10**3, "ms": 10**6, "s": 10**9}
NANOSECONDS |= {"min": 60 * 10**9, "h": 3600 * 10**9, "d": 86_400 * 10**9}
_SPELLINGS = {
    "m": "meter meters metre metres",
    **{
        f"{prefix[0]}m": " ".join(f"{prefix}met{end}" for end in ("er", "ers", "re", "res"))
        for prefix in ("kilo", "centi", "milli")
    },
    "ft": "feet",
    "in": "inches",
    "px": "pixel pixels",
    "deg": "° degree degrees",
    "s": "sec secs second seconds utc iso unix epoch",
    "ms": "msec millis millisecond milliseconds",
    "us": "µs μs usec usecs micros microsecond microseconds",
    "ns": "nsec nsecs nanos nanosec nanosecs nanosecond nanoseconds",
    "min": "minutes",
    "h": "hours",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in (unit, *words.split())}
_COORDINATES = {
    **{
        axis: axis for axis in ("x", "y", "z", "w", "qx", "qy", "qz", "qw", "latitude", "longitude")
    },
    **{"lat": "latitude", "lon": "longitude", "lng": "longitude", "long": "longitude"},
}
_POSITION = re.compile(r"pos|position|pose|translation|point|location|loc|cent(er|re)|coord")
_ROTATION = re.compile(r"q|quat|quaternion|orientation|rot|rotation")
_FILLER = re.compile(rf"{_POSITION.pattern}|{_ROTATION.pattern}|field|transform|data")
_NO_PLACE = re.compile(
    r"v|(vel|acc|gyr|mag|ang|lin|cov|err|var|dir|dim)(el|o|ular|ear|or)?|velocity|speed"
    r"|acceleration|gyroscope|accelerometer|imu|twist|force|torque|moment|gravity|euler|omega|rate"
    r"|covariance|variance|std|stdev|sigma|rms|size|scale|extent|normal|offset|bias|delta|dot|min"
    r"|max|cmd|pixel|px|bbox|start|end|origin|destination|goal"
)
_LONGEST_NAME = 300


class Name(NamedTuple):
    """`role` and `rank` are those of a known name. `stem` is the name without its unit."""

    stem: str
    words: tuple[str, ...]
    unit: str | None
    role: str | None
    rank: int


def unit_of(cell: str) -> str | None:
    return _UNITS.get(cell.strip(" ()[]").lower())


@functools.lru_cache(4096)
def parse_name(name: str) -> Name:
    """`X (mm)`, `x [mm]`, `x/mm` and `x_mm` all give x and mm."""
    text, unit = _without_unit(name)
    words = tuple(word.lower() for word in _words(text))
    stem = "".join(words)
    role, rank = _MEANINGS.get(stem, (None, len(_MEANINGS)))
    if role is None and words[-1:] == ("frame",) and stem != "subframe":
        role = "frame"
    bare = unit_of(stem) if len(stem) > 2 and role in (None, "time") else None
    return Name(stem, words, unit or (bare if bare in ("ms", "us", "ns") else None), role, rank)


def coordinate_of(name: str) -> tuple[str, str] | None:
    """The body and role in names such as `cart X`, `x_2` and `/cart/pose/position/x`."""
    text = _without_unit(name)[0]
    words = _words(text)
    lowered = [word.lower() for word in words]
    places = [index for index, word in enumerate(lowered) if word in _COORDINATES]
    if not places:
        return None
    role = _COORDINATES[lowered.pop(places[-1])]
    axis = words.pop(places[-1])
    is_path = "/" in text or text.count(".") > 1
    if is_path and len(role) == 1:
        # A message has many vectors, and only the field before the axis tells which is a place.
        field = lowered[-1] if lowered and text.endswith(axis) else ""
        if not (_POSITION.fullmatch(field) or _ROTATION.fullmatch(field)):
            return None
    elif len(role) == 1 and any(map(_NO_PLACE.fullmatch, lowered)):
        return None
    if any(map(_ROTATION.fullmatch, lowered[-1:])) and len(role) == 1:
        role = f"q{role}"
    before, _, after = text.rpartition(axis)
    body = before if not after else f"{before.rstrip('_ .')}{after}"
    while (last := _words(body)[-1:]) and _FILLER.fullmatch(last[0].lower()):
        body = body.rpartition(last[0])[0]
    return body.removeprefix("field.").strip("/_ .:-"), role


def _without_unit(name: str) -> tuple[str, str | None]:
    name = name[:_LONGEST_NAME].strip()
    if re.sub(r"[\W_]", "", name).lower() == "tmin":
        return name, None
    name = re.sub(r" ?[(\[]([xyzXYZ])[)\]]$", r" \1", name)
    if bracketed := re.fullmatch(r"(.+?)[(\[]([^()\[\]]*)[)\]]", name):
        return bracketed[1].strip(), unit_of(bracketed[2]) or bracketed[2].lower() or None
    suffixed = re.fullmatch(r"(.+)(?:[_ /.-]|(?<=[a-z])(?=[A-Z][A-Za-z]))([^\W_]+)", name)
    if suffixed and (unit := unit_of(suffixed[2])):
        return suffixed[1], unit
    return name, None


def _words(text: str) -> list[str]:
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=\b[xyzXYZ])(?=[0-9]+$)", " ", text)
    return re.findall(r"[^\W_]+", apart)
