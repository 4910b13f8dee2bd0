"""Sphinx's settings for the manual's site, which `scripts/docs` builds.

The source folder is the repository's root, so that every relative link means what it does on GitHub. The README is the
front page, and its table of pages is the navigation.
"""

import sys
from pathlib import Path

import synth

sys.path.insert(0, str(Path(__file__).parent / "_sphinx"))

project = "quakesynth"
release = version = synth.__version__

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx_copybutton",
    "sphinx-mathjax-offline",
    "api_pages",
    "github_markdown",
    "navigation",
]

root_doc = "README"
include_patterns = ["README.md", "CHANGELOG.md", "CONTRIBUTING.md", "docs/*.md", "docs/*.ipynb", "docs/api/*.rst"]
exclude_patterns = [".*", "docs/_build"]
templates_path = ["_sphinx/templates"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 6
smartquotes = False  # They would join the two dashes of a flag.
highlight_language = "none"

nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_raise_on_error = True
nb_execution_timeout = 600  # s for a cell: the first one to make records compiles the kernels.
nb_merge_streams = True

default_role = "code"
autodoc_typehints = "none"  # The docstrings give the types, in a reader's words.
autodoc_preserve_defaults = True
autosummary_generate = False
napoleon_google_docstring = napoleon_numpy_docstring = False  # api_pages.py calls Napoleon itself.
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"quakesynth {release}"
html_static_path = ["_sphinx/static"]
html_css_files = ["site.css"]
html_additional_pages = {"index": "to_front_page.html"}
html_copy_source = html_show_copyright = html_domain_indices = False
copybutton_exclude = ".linenos, .gp, .go"
copybutton_selector = "div:not(.highlight-text, .output) > div.highlight > pre"
