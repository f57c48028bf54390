"""pyasn1 as a peer, with the types of T.503 C.7.1 and the parts of T.415 that a document uses.

read FILE      a line of values for each ApplicationCapabilities in the file
write FILE     for each line of values, its ApplicationCapabilities in hex: a line for each of STYLES
recode FILE    the document in hex, read against its types and written anew: a line for each of STYLES
contents FILE  the content of each of the document's pages, in hex
"""
import json
import sys
from pathlib import Path
from typing import Any, Iterator

from pyasn1.codec.ber import decoder, encoder
from pyasn1.type import namedtype, tag, univ

T43 = (0, 0, 20, 43, 0)
# The base of a REAL, and the encoder's options.
STYLES = [(16, {}), (8, {"defMode": False}), (2, {"defMode": False, "maxChunkSize": 2}), (10, {})]


def implicit(number: int, base: Any, kind: int = tag.tagClassContext) -> Any:
    return base.subtype(implicitTag=tag.Tag(kind, tag.tagFormatSimple, number))


def explicit(number: int, base: Any) -> Any:
    return base.subtype(explicitTag=tag.Tag(tag.tagClassContext, tag.tagFormatConstructed, number))


def members(base: Any, **types: Any) -> Any:
    """A name that ends in an underscore is OPTIONAL."""
    return base(componentType=namedtype.NamedTypes(*(
        (namedtype.OptionalNamedType if name.endswith("_") else namedtype.NamedType)(name.rstrip("_"), each)
        for name, each in types.items())))


def set_of(number: int, member: Any) -> Any:
    return implicit(number, univ.SetOf(componentType=member))


INTEGER = univ.Integer()
OCTETS = univ.OctetString()
CODING = implicit(6, univ.ObjectIdentifier())
DIMENSIONS = members(univ.Sequence, horizontal=implicit(0, INTEGER),
                     vertical=members(univ.Choice, fixed=implicit(0, INTEGER), variable=implicit(1, INTEGER)))
BITS = explicit(4, members(univ.Choice, single=INTEGER, components=univ.SequenceOf(componentType=INTEGER)))
NON_BASIC = members(
    univ.Set,
    sizes_=set_of(2, DIMENSIONS),
    attributes_=set_of(3, members(univ.Choice, bits=BITS, interleaving=implicit(5, INTEGER),
                                  subsampling=implicit(10, OCTETS))),
    features_=set_of(4, members(univ.Choice, density=implicit(11, INTEGER))),
    codings=set_of(29, members(univ.Choice, coding=CODING)))
AXIS = members(univ.Set, scale=explicit(0, univ.Real()), offset=explicit(1, univ.Real()))
SCALING = members(univ.Set, first=implicit(0, AXIS), second=implicit(1, AXIS), third=implicit(2, AXIS))
COLOUR_SPACE = members(univ.Set, id=implicit(0, INTEGER), type=implicit(1, INTEGER),
                       scaling_=implicit(4, SCALING))
CHARACTERISTICS = members(univ.Set, profile=implicit(0, OCTETS), architecture=implicit(1, OCTETS),
                          non_basic=implicit(2, NON_BASIC),
                          additional_=implicit(9, members(univ.Set, spaces_=set_of(1, COLOUR_SPACE))))
APDU = implicit(4, CHARACTERISTICS)

PRESENTATION = members(univ.Set, raster=implicit(1, members(univ.Set, density=implicit(2, INTEGER))))
RASTER_CODING = members(univ.Set, pels_=implicit(0, INTEGER), discarded_=implicit(3, INTEGER), bits_=BITS,
                        interleaving_=implicit(5, INTEGER), subsampling_=implicit(10, OCTETS))
ELEMENTS = {
    0xA0: implicit(0, members(univ.Set, layout=implicit(1, OCTETS), values=implicit(2, CHARACTERISTICS))),
    0xA2: implicit(2, members(univ.Sequence, type=INTEGER, body_=members(
        univ.Set, dimensions_=implicit(4, DIMENSIONS), presentation_=implicit(6, PRESENTATION)))),
    0xA3: implicit(3, members(univ.Sequence, attributes=members(
        univ.Set, coding=CODING, raster_=implicit(2, RASTER_CODING)), content=OCTETS)),
    0xA4: APDU,
}


def elements_in(data: bytes) -> Iterator[Any]:
    while data:
        element, data = decoder.decode(data, asn1Spec=ELEMENTS[data[0]])
        yield element


def listed(parent: Any, name: str) -> list[Any]:
    return list(parent[name]) if parent[name].isValue else []


def values_of(apdu: Any) -> list[Any]:
    """Page sizes, bits, interleavings, densities, and scalings in steps of 1/4096."""
    non_basic = apdu["non_basic"]
    assert bytes(apdu["profile"]) == b"\x02\x08" and bytes(apdu["architecture"]) == b"\x00"
    assert [tuple(each["coding"]) for each in non_basic["codings"]] == [T43]
    spaces = listed(apdu["additional"], "spaces")
    assert all(space["id"] == 1 and space["type"] == 4 for space in spaces)
    attributes = listed(non_basic, "attributes")
    return [
        [[int(pair["horizontal"]), int(pair["vertical"].getComponent()),
          int(pair["vertical"].getName() == "variable")] for pair in listed(non_basic, "sizes")],
        [[int(count) for count in each["bits"]["components"]]
         for each in attributes if each.getName() == "bits"],
        [int(each["interleaving"]) for each in attributes if each.getName() == "interleaving"],
        [int(each["density"]) for each in listed(non_basic, "features")],
        [[int(float(number) * 4096) for axis in space["scaling"].values() for number in axis.values()]
         for space in spaces]]


def add(parent: Any) -> Any:
    return parent[len(parent)]


def apdu_of(values: list[Any], base: int) -> Any:
    sizes, all_bits, interleavings, densities, scalings = values
    apdu = APDU.clone()
    apdu["profile"] = b"\x02\x05\x08"
    apdu["architecture"] = b"\x00"
    non_basic = apdu["non_basic"]
    add(non_basic["codings"])["coding"] = T43
    for width, height, variable in sizes:
        pair = add(non_basic["sizes"])
        pair["horizontal"] = width
        pair["vertical"]["variable" if variable else "fixed"] = height
    for bits in all_bits:
        add(non_basic["attributes"])["bits"]["components"].extend(bits)
    for code in interleavings:
        add(non_basic["attributes"])["interleaving"] = code
    for code in densities:
        add(non_basic["features"])["density"] = code
    for steps in scalings:
        space = add(apdu["additional"]["spaces"])
        space["id"] = 1
        space["type"] = 4
        for index, count in enumerate(steps):
            real = (count * 5**12, 10, -12) if base == 10 else (count, 2, -12)
            space["scaling"][index // 2][index % 2] = real
    return apdu


def encode(element: Any, base: int, options: dict[str, Any]) -> str:
    encoder.RealEncoder.binEncBase = base
    return encoder.encode(element, **options).hex()


def main(verb: str, path: str) -> None:
    # Otherwise pyasn1 0.4.8 gives the explicit tag round a REAL both a length and an end-of-contents.
    encoder.RealEncoder.supportIndefLenMode = True
    data = Path(path).read_bytes()
    if verb == "read":
        for apdu in elements_in(data):
            print(json.dumps(values_of(apdu), separators=(",", ":")))
    elif verb == "contents":
        for element in elements_in(data):
            if "content" in element.componentType:
                print(bytes(element["content"]).hex())
    elif verb == "write":
        for line in data.splitlines():
            for base, options in STYLES:
                print(encode(apdu_of(json.loads(line), base), base, options))
    else:
        for base, options in STYLES:
            print("".join(encode(element, base, options) for element in elements_in(data)))


if __name__ == "__main__":
    main(*sys.argv[1:])
