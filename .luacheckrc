std = "lua54"
max_line_length = 100
-- A callback's signature is fixed, whether or not the model uses every argument.
unused_args = false
exclude_files = { "build", "spec/data/releases/[0-9]*" }
files["spec"] = { std = "+busted" }
