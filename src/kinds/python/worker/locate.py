"""Prints what a sandbox must contain for this interpreter to run in it, and the packages that it lacks."""

import importlib.util
import json
import os
import site
import sys

links = {}
path = sys.executable
while os.path.islink(path) and path not in links:
    links[path] = os.readlink(path)
    path = os.path.normpath(os.path.join(os.path.dirname(path), links[path]))

print(
    json.dumps(
        {
            "version": sys.version_info[:2],
            "executable": sys.executable,
            "links": links,
            "prefixes": [sys.prefix, sys.base_prefix, os.path.dirname(os.path.dirname(path))],
            "userSite": site.USER_SITE if site.USER_SITE in sys.path else None,
            "missing": [name for name in ("pandas", "pyarrow") if not importlib.util.find_spec(name)],
        }
    )
)
