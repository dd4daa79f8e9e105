std = "lua54"
max_line_length = 100
-- A callback's signature is fixed, whether or not the model uses every argument.
unused_args = false
exclude_files = { "build" }
files["spec"] = { std = "+busted" }
