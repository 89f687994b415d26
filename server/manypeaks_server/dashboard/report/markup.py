"""HTML in which a text is only ever text."""

from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element, tostring

Content = Element | str | None


def tag(name: str, *content: Content, **attributes: str) -> Element:
    """`kind` is its class, and `label` its name for a screen reader. None is left out."""
    renamed = {"kind": "class", "label": "aria-label"}
    element = Element(name, {renamed.get(key, key): text for key, text in attributes.items()})
    for each in content:
        if isinstance(each, Element):
            element.append(each)
        elif len(element):
            element[-1].tail = (element[-1].tail or "") + (each or "")
        else:
            element.text = (element.text or "") + (each or "")
    return element


def section(title: str, *content: Content) -> Element:
    return tag("section", tag("h2", title), *content, kind="card", label=title)


def bullets(texts: Iterable[str]) -> Element | None:
    items = [tag("li", text) for text in texts]
    return tag("ul", *items) if items else None


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> Element:
    head = tag("thead", tag("tr", *(tag("th", text) for text in headings)))
    body = tag("tbody", *(tag("tr", *(tag("td", text) for text in row)) for row in rows))
    return tag("div", tag("table", head, body), kind="scroller")


def as_html(elements: Iterable[Element]) -> str:
    return "\n".join(tostring(each, encoding="unicode", method="html") for each in elements)
