"""Sphinx's settings. The source folder is the repository, so that the same links work there and on the site."""

from pygments.lexers import TextLexer

project = "svmkit"
extensions = ["myst_parser", "sphinx.ext.autodoc", "numpydoc"]
root_doc = "docs/index"
include_patterns = ["README.md", "docs/*.md", "docs/*.rst", "plugins/*/README.md"]
default_role = "literal"
myst_heading_anchors = 3
autodoc_typehints = "none"
autodoc_member_order = "bysource"
numpydoc_show_class_members = False


def skip_scikit_learns(app, what, name, member, skip, options):
    """Its docstrings link to its own manual."""
    return True if (getattr(member, "__module__", None) or "").startswith("sklearn") else None


def escape_shapes(app, what, name, member, options, lines):
    """In a shape such as (n_features_in_,), reStructuredText would take the name for a link."""
    lines[:] = [line.replace("_,)", r"\_,)") for line in lines]


def setup(app):
    app.add_lexer("csv", TextLexer)
    app.connect("autodoc-skip-member", skip_scikit_learns)
    app.connect("autodoc-process-docstring", escape_shapes, priority=900)
