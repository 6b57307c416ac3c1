"""
---
---
"""

# nbdev runs a script with such a docstring, and saves what it prints as _proc/steps.yml.
# See studies/20_site.ipynb.

import json
import sys

command = f'"{sys.executable}" -m tailnb.studies.site'
steps = {"pre-render": [f"{command} before"], "post-render": [f"{command} after"]}
print(json.dumps({"project": steps}))
