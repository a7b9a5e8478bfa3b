"""Reading reports back with libraries other than those that wrote them."""

import base64
import io
import zipfile
from html.parser import HTMLParser
from xml.etree import ElementTree

import openpyxl
import pypdf

from feasibility.reports import files

W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"


def word_part(content, name="document"):
    return ElementTree.fromstring(zipfile.ZipFile(io.BytesIO(content)).read(f"word/{name}.xml"))


def word_text(node):
    return "".join(text.text or "" for text in node.iter(f"{W}t"))


def pdf_pages(content):
    return [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(io.BytesIO(content)).pages]


def workbook(content):
    return openpyxl.load_workbook(io.BytesIO(content))


def svg_text(svg):
    return " ".join(" ".join(ElementTree.fromstring(svg).itertext()).split())


class Page(HTMLParser):
    def __init__(self, content):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(content.decode())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.texts.append(data)

    @property
    def drawings(self):
        return [base64.b64decode(found["src"].partition(",")[2]) for tag, found in self.tags if tag == "img"]


def text_of(content, form):
    """All that a reader can find in it, on one line."""
    if form == files.WORD:
        body = word_part(content)
        texts = [*map(word_text, body.iter(f"{W}p")), *(node.get("descr", "") for node in body.iter())]
    elif form == files.PDF:
        texts = pdf_pages(content)
    elif form == files.HTML:
        page = Page(content)
        texts = [*page.texts, *(found.get("alt", "") for _, found in page.tags), *map(svg_text, page.drawings)]
    else:
        texts = [str(cell) for sheet in workbook(content) for row in sheet.values for cell in row if cell is not None]
    return " ".join(" ".join(texts).split())
