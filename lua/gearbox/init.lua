-- gearbox: solvers for stiff differential equations.
return (require "gearbox.core")
