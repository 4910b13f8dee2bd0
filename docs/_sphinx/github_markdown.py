"""Gives Markdown that is written for GitHub its proper form on the site."""

from pathlib import Path

from docutils import nodes
from pygments.lexers import TextLexer
from sphinx import addnodes
from sphinx.application import Sphinx


def _show_warnings(app: Sphinx, page: nodes.document) -> None:
    """A block quote that starts with **Warning.** becomes the theme's warning box."""
    for quote in list(page.findall(nodes.block_quote)):
        label = quote.next_node(nodes.strong)
        if label and label.astext() == "Warning." and quote.astext().startswith("Warning."):
            label.parent.remove(label)
            quote.replace_self(nodes.warning("", *quote.children))


def _prefer_github_anchors(app: Sphinx, page: nodes.document) -> None:
    """MyST gives each heading GitHub's anchor as a second one. The first is the one in its permalink."""
    for section in page.findall(nodes.section):
        if section.get("slug") in section["ids"]:
            section["ids"].remove(section["slug"])
            section["ids"].insert(0, section["slug"])


def _unlink_folders(app: Sphinx, page: nodes.document) -> None:
    """A linked file is copied into the site. A folder has no page there, so its link becomes plain text."""
    folder = Path(page["source"]).parent
    for link in list(page.findall(addnodes.pending_xref)):
        if link["reftype"] == "myst" and not link["refdomain"] and (folder / link["reftarget"]).is_dir():
            link.replace_self(link[0].children)


def setup(app: Sphinx) -> None:
    app.add_lexer("csv", TextLexer)
    for change in _show_warnings, _prefer_github_anchors, _unlink_folders:
        app.connect("doctree-read", change, priority=400)  # Sphinx collects the headings at 500.
