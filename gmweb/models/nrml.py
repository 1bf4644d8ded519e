"""OpenQuake's XML files, read and written without the engine. Reading one opens no other file."""

from xml.etree import ElementTree

from gmweb.errors import GmwebError
from gmweb.options import limits

NAMESPACE = "http://openquake.org/xmlns/nrml/0.5"


def parse_xml(data: bytes, what: str, advice: str) -> ElementTree.Element:
    class Builder(ElementTree.TreeBuilder):
        def doctype(self, *_: object) -> None:
            raise GmwebError(f"The {what} has a DOCTYPE, which OpenQuake's files do not. Remove it.")

    try:
        root = ElementTree.fromstring(data.lstrip(b" \t\r\n"), ElementTree.XMLParser(target=Builder()))
    except GmwebError:
        raise
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise GmwebError(f"The {what} is not valid XML: {error}. {advice}") from None
    limits.XML_NESTING.check_nesting(root, iter)
    return root


def tag_of(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2]


def to_bytes(root: ElementTree.Element) -> bytes:
    ElementTree.indent(root)
    return ElementTree.tostring(root, "utf-8", xml_declaration=True) + b"\n"
