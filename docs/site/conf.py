"""Sphinx's settings. Nothing is fetched, at build time or by the pages."""

project = "tailloss"
html_title = project
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]
nb_execution_mode = "off"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
autodoc_typehints = "none"
autodoc_member_order = "bysource"
# A docstring's `name` is a link if the reference has that name, and otherwise plain code.
default_role = "py:obj"
napoleon_google_docstring = False
# Attributes are laid out as parameters are, and the type of a result stands beside its description.
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"
html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["site.css", "api.css"]
html_domain_indices = False
html_show_copyright = False
html_copy_source = False
