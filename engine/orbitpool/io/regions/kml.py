"""KML placemarks. Links, overlays and styles are never opened."""

import html
import re
from collections.abc import Container, Iterator
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from orbitpool.errors import InputError, shown, warn
from orbitpool.io.common.text import MAX_BRACKETS, MAX_DEPTH, too_deep
from orbitpool.io.regions.features import Feature

_ROOTS = ("kml", "document", "folder", "placemark")
_LINES = ("linestring", "track", "multitrack")
_BALLOON_ROW = re.compile(r"(?i)>([^<>]{1,60})</t[dh]>\s{0,99}<td[^<>]{0,99}>([^<]{0,200})</td")
"""A name and a value in a description's HTML table, the only place where ArcGIS writes attributes."""


def kml_features(text: str, source: str, beside: Container[str] = ()) -> Iterator[Feature]:
    """Yield the placemarks. `beside` names a KMZ's other files, which are read, so links to them are fine."""
    root = _parsed(text, source)
    if _tag(root) not in _ROOTS:
        raise InputError(f"{source}: this XML is {shown(_tag(root))}, not KML. Export it as KML or GeoJSON.")
    links = (
        _text(href) for link in _within(root, "networklink", source) for href in _within(link, "href", source)
    )
    if outside := [link for link in links if link.removeprefix("./") not in beside]:
        warn(
            f"{source}: the network link to {shown(outside[0])} is not followed, nor is any other. "
            "Save what it shows as a KML file of its own."
        )
    for number, placemark in enumerate(_within(root, "placemark", source), 1):
        where, attributes = f"{source}, placemark {number}", _attributes(placemark, source)
        for kind, coordinates in _geometries(placemark, where, 0):
            yield Feature(where, kind, coordinates, attributes)


def _parsed(text: str, source: str) -> Element:
    if text.count("<") > MAX_BRACKETS:
        raise InputError(f"{source}: it holds over {MAX_BRACKETS:,} tags. Use a smaller file.")
    body = text.lstrip()
    # Google Earth reads files that use these prefixes undeclared, and ArcGIS has written many.
    undeclared = "".join(f' xmlns:{p}="{p}"' for p in ("xsi", "gx", "atom") if f"xmlns:{p}" not in body)
    try:
        return fromstring(body.replace("<kml", f"<kml{undeclared}", "<kml:" not in body), forbid_dtd=True)  # type: ignore[no-any-return]
    except DefusedXmlException:
        raise InputError(f"{source}: it declares an XML document type or entities. Remove them.") from None
    except ParseError as error:
        line = error.position[0] + text.count("\n", 0, len(text) - len(body))
        reason = str(error).partition(":")[0]
        raise InputError(
            f"{source}, line {line}: this is not valid XML ({reason}). Export it again."
        ) from None
    except ValueError:
        raise InputError(f"{source}: this is not valid XML. Export it again.") from None


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2].lower()


def _text(element: Element) -> str:
    return (element.text or "").strip()


def _within(element: Element, tag: str, source: str, depth: int = 0) -> Iterator[Element]:
    """The outermost elements with this tag."""
    if depth > MAX_DEPTH:
        raise too_deep(source)
    if _tag(element) == tag:
        yield element
    else:
        for child in element:
            yield from _within(child, tag, source, depth + 1)


def _attributes(placemark: Element, source: str) -> dict[str, str]:
    found = {}
    for child in placemark:
        if _tag(child) == "name":
            found["name"] = _text(child)
        elif _tag(child) == "description":
            for key, value in _BALLOON_ROW.findall(_text(child)):
                found.setdefault(key.strip().lower(), html.unescape(value))
        elif _tag(child) == "extendeddata":
            for item in (each for each in child.iter() if _tag(each) not in ("value", "displayname")):
                key = item.get("name", _tag(item)).lower()
                if value := _text(
                    next(_within(item, "value", source), item) if _tag(item) == "data" else item
                ):
                    found[key] = value
    return found


def _geometries(parent: Element, where: str, depth: int) -> Iterator[tuple[str, Any]]:
    if depth > MAX_DEPTH:
        raise too_deep(where)
    for element in parent:
        if (tag := _tag(element)) in ("multigeometry", "geometrycollection"):
            yield from _geometries(element, where, depth + 1)
        elif tag == "point":
            yield "multipoint", [place for places in _coordinates(element, where) for place in places]
        elif tag == "linearring":
            yield "polygon", _coordinates(element, where)
        elif tag == "polygon":
            outer, inner = (
                [ring for side in _within(element, name, where) for ring in _coordinates(side, where)]
                for name in ("outerboundaryis", "innerboundaryis")
            )
            if len(outer) != 1:
                raise InputError(f"{where}: a polygon has {len(outer)} outer boundaries. Give it one.")
            yield "polygon", outer + inner
        elif tag in _LINES:
            yield "linestring", ()


def _coordinates(element: Element, where: str) -> list[list[list[float]]]:
    """The positions in each `coordinates` element. Spaces beside a comma are allowed, as in Google Earth."""
    return [
        [_position(word, where) for word in ",".join(part.strip() for part in _text(each).split(",")).split()]
        for each in _within(element, "coordinates", where)
    ]


def _position(word: str, where: str) -> list[float]:
    try:
        if 2 <= len(numbers := word.split(",")) <= 3:
            return [float(number) for number in numbers]
    except ValueError:
        pass
    raise InputError(
        f"{where}: {shown(word)} is not a position. Write longitude,latitude with spaces between positions."
    )
