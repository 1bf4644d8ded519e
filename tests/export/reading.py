"""A document as its reader sees it."""

import base64
import html
import io
import re

import pandas as pd

from gmweb.imt import parse_imt


def _plain(markup):
    return html.unescape(re.sub(r"<[^>]+>", "", markup)).strip()


class Document:
    def __init__(self, data):
        self.markup = data.decode().partition("</head>\n<body>")[2]
        self.text = _plain(re.sub(r"<script>.*?</script>", "", self.markup).replace("</td>", " </td>"))
        self.headings = [_plain(own) for own in re.findall(r"<section.*\n<h2>(.*)</h2>", self.markup)]
        links = re.findall(r'<a download="(.*?)" href="data:text/csv;base64,(.*?)"', self.markup)
        self.files, self.tables = {name: base64.b64decode(data) for name, data in links}, {}
        for own in re.findall(r"<table.*?</table>", self.markup, re.S):
            caption = _plain(re.search(r"</strong>(.*)</caption>", own)[1])
            header, *rows = (
                [*map(_plain, re.findall(r"<t[dh](?: [^>]*)?>(.*?)</t", it, re.S))] for it in own.split("<tr>")[1:]
            )
            table = pd.DataFrame(rows, columns=header)
            if not caption:
                caption, before = self.tables.popitem()
                table = before.join(table.drop(columns=before.columns, errors="ignore"))
            self.tables[caption] = table

    def section(self, title):
        [found] = [own for own in self.markup.split("<section")[1:] if title in own.partition("</h2>")[0]]
        return _plain(re.sub(r"<script>.*?</script>", "", found.partition("</section>")[0].partition(">")[2]))

    def file(self, name):
        return pd.read_csv(io.BytesIO(self.files[name]), dtype={"of": str})

    def table(self, words):
        """With those words in its caption. Its first column is the index."""
        [found] = [own for caption, own in self.tables.items() if words in caption]
        return found.set_index(found.columns[0])

    def numbers(self, words, imt, **where):
        """One period's column."""
        table = self.table(words)
        for column, value in where.items():
            table = table[table[column] == value]
        imt = parse_imt(imt)
        name = "All periods" if "All periods" in table else f"{imt.period:g} s" if imt.kind == "SA" else imt.kind
        return pd.to_numeric(table[name])
