"""The documentation site, built from the notebooks: sphinx-build -W nbs _docs"""

import json
import os
import re
from pathlib import Path
from typing import Any

os.environ["TQDM_DISABLE"] = "1"  # the kernels inherit this; a page needs no progress bars

project = html_title = "tailnb"
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx.ext.mathjax",
    "sphinx-mathjax-offline",
    "sphinx_togglebutton",
]
exclude_patterns = ["**.ipynb_checkpoints"]
myst_enable_extensions = ["dollarmath", "amsmath"]
myst_heading_anchors = 2
default_role = "code"
smartquotes_action = "qe"  # two hyphens start an option, and are no dash
autodoc_typehints = "none"
autodoc_member_order = "bysource"

# The tests can keep the notebooks that they ran in this folder, which saves running them twice.
OUTPUTS = os.environ.get("TAILNB_OUTPUTS")
nb_execution_mode = "off" if OUTPUTS else "force"
nb_execution_raise_on_error = True
nb_execution_show_tb = True
nb_execution_timeout = 600
nb_execution_in_temp = True
nb_merge_streams = True
nb_code_prompt_show, nb_code_prompt_hide = "Show the imports", "Hide the imports"
# Widgets need a kernel, so the site shows their pictures and loads no script for them.
nb_ipywidgets_js: dict[str, Any] = {}
nb_mime_priority_overrides = [("html", "application/vnd.jupyter.widget-view+json", None)]

html_theme = "pydata_sphinx_theme"
html_theme_options = {"header_links_before_dropdown": 11, "navbar_align": "left"}
html_context = {"default_mode": "light"}
html_show_copyright = html_show_sourcelink = html_copy_source = False
html_sidebars: dict[str, list[str]] = {"index": [], "api": []}
html_static_path = ["_static"]
html_css_files = ["site.css"]

ONLY_IMPORTS = re.compile(r"((import |from |if TYPE_CHECKING|else:| |\)).*\n|\n)+")


def for_readers(app: Any, name: str, source: list[str]) -> None:
    """Strip nbdev's directives from a notebook, mark exported cells and fold the imports."""
    if app.env.doc2path(name).suffix != ".ipynb":
        return
    text = Path(OUTPUTS, "nbs", f"{name}.ipynb").read_text("utf-8") if OUTPUTS else source[0]
    notebook = json.loads(text)
    notebook["metadata"].pop("widgets", None)
    imports = None  # the cell before, if it holds only imports
    for cell in notebook["cells"]:
        before, imports = imports, None
        if cell["cell_type"] != "code":
            continue
        written = "".join(cell["source"])
        code = cell["source"] = re.sub(r"(?m)^# ?\|.*\n?", "", written)
        tags = cell["metadata"]["tags"] = ["export"] if "| export" in written else []
        if not code.strip():
            tags.append("remove-cell")
        elif ONLY_IMPORTS.fullmatch(code + "\n"):
            imports = before or cell
            if before:
                before["source"] += f"\n\n# For the examples only\n{code}"
            tags.append("remove-cell" if before else "hide-input")
    source[0] = json.dumps(notebook)


def setup(app: Any) -> None:
    app.connect("source-read", for_readers)
