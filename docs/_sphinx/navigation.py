"""Makes the site's navigation from the README's table of pages, so that they are listed once.

A page that the table lacks is in no toctree, which fails the build.
"""

import re

from sphinx.application import Sphinx

_GROUP = re.compile(r"^\| \*\*(.+)\*\* \|.*\n((?:\| \[.*\n)+)", re.MULTILINE)
_PAGE = re.compile(r"^\| \[(.+?)\]\((.+?)\)", re.MULTILINE)


def _add_toctrees(app: Sphinx, docname: str, source: list[str]) -> None:
    if docname != app.config.root_doc:
        return
    for group, rows in _GROUP.findall(source[0]):
        pages = "\n".join(f"{title} <{path}>" for title, path in _PAGE.findall(rows))
        source[0] += f"\n```{{toctree}}\n:caption: {group}\n:hidden:\n\n{pages}\n```\n"


def setup(app: Sphinx) -> None:
    app.connect("source-read", _add_toctrees)
