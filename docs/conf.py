"""The configuration of the site that `make docs` builds."""

import sys
from pathlib import Path

import copulens

sys.path.insert(0, str(Path(__file__).parent / "_extensions"))

project = "copulens"
release = copulens.__version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx.ext.mathjax",
    "sphinx-mathjax-offline",
    "matplotlib.sphinxext.plot_directive",
    "sphinx_copybutton",
    "sphinx_gallery.gen_gallery",
    "api_reference",
    "repository_links",
]

myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 4
# Straight quotes are part of option values, so only dashes are converted.
smartquotes_action = "D"

default_role = "py:obj"
autosummary_generate = False
autodoc_typehints = "none"
autodoc_member_order = "groupwise"
napoleon_numpy_docstring = False
toc_object_entries_show_parents = "hide"
maximum_signature_line_length = 90

plot_pre_code = "import matplotlib.pyplot as plt\nimport numpy as np\nimport copulens as cl"
plot_include_source = True
plot_formats = [("png", 110)]
plot_html_show_formats = plot_html_show_source_link = False
plot_rcparams = {"savefig.bbox": "tight"}

sphinx_gallery_conf = {
    "examples_dirs": "../examples",
    "gallery_dirs": "gallery",
    "filename_pattern": r"\.py$",
    "within_subsection_order": "FileNameSortKey",
    "download_all_examples": False,
    "show_signature": False,
    "write_computation_times": False,
    "min_reported_time": float("inf"),
    "capture_repr": (),
}
copybutton_exclude = ".linenos, .gp, .go"

html_theme = "furo"
html_title = f"copulens {release}"
html_static_path = ["_static"]
html_css_files = ["site.css"]
html_show_copyright = html_show_sourcelink = html_copy_source = False
