"""Reads pictures and pages back, as a viewer would."""

import base64
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

HOSTILE = ["_hidden", "$x^2$", r"$\frac{", "</script><img src=x onerror=alert(1)>", "Партия & №7"]


def svg_texts(content):
    root = ElementTree.fromstring(content)
    assert not [e for e in root.iter() if re.search("script|foreignObject|}img$", e.tag)]
    return [element.text or "" for element in root.iter("{http://www.w3.org/2000/svg}text")]


class Page(HTMLParser):
    def __init__(self, ran):
        super().__init__()
        assert ran.code in (0, 1), ran.err
        self.tags, self.sections, self.verdict, self._section = [], {}, "", ""
        self.feed(ran.out)

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.tags.append((tag, attributes))
        if tag == "section":
            self._section = attributes["id"]
        if attributes.get("class", "").startswith("verdict "):
            self.verdict = attributes["class"].split()[1]

    def handle_data(self, data):
        text = data.replace("\xa0", " ")
        self.sections[self._section] = f"{self.sections.get(self._section, '')} {text}"

    def __getitem__(self, section):
        return " ".join(self.sections[section].split())

    @property
    def pictures(self):
        sources = (attributes["src"] for tag, attributes in self.tags if tag == "img")
        return [" ".join(svg_texts(base64.b64decode(src.split(",")[1]))) for src in sources]
