# This overrides a site's profile, so it holds no executor and no resources.
rerun-incomplete: true
scheduler: greedy
