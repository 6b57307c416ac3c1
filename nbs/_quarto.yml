# The site that nbdev-docs builds. studies/20_site.ipynb describes the steps.
project:
  type: website
  resources: [katex/**]

# Written during the build: by nbdev, by steps.yml.py, and by the step "before".
metadata-files: [nbdev.yml, steps.yml, sidebar.yml]

website:
  page-navigation: true
  search: {location: sidebar, type: textbox}
  sidebar: {style: docked, collapse-level: 1}

format:
  html:
    # Read Markdown as JupyterLab does. Two hyphens start an option, and are no dash.
    from: markdown+lists_without_preceding_blankline-citations-implicit_figures-raw_tex-smart
    theme: [cosmo, site.scss]
    html-math-method: {method: katex, url: /katex/}
    grid: {sidebar-width: 280px, body-width: 900px, margin-width: 220px}
    toc: true
    format-links: false
    tbl-colwidths: false
    html-table-processing: none
