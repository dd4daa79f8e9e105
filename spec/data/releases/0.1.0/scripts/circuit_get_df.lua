-- Charges a capacitor through a resistor, C v' = (E - v) / R, as a circuit simulator would:
-- get_df turns the capacitor into a conductance beside a current source.
local gb = require "gearbox"

local E, R, C, h = 5, 1e3, 1e-6, 5e-5
local points = { { 0, 0 } } -- newest first

print("t (ms)  v        exact    local error estimate")
for k = 1, 100 do
  local order, predict = math.min(k, 2), k > 2
  local x_coeff, const, lte, prediction, predict_lte = gb.get_df(order, points, h, predict)
  local t, v = k * h, (E / R - C * const) / (C * x_coeff + 1 / R)
  points = { { t, v }, points[1], points[2] }
  if k % 20 == 0 then
    local exact = E * (1 - math.exp(-t / (R * C)))
    local estimate = math.abs(lte / (predict_lte - lte) * (prediction - v))
    print(("%6.1f  %.5f  %.5f  %.1e"):format(1e3 * t, v, exact, estimate))
  end
end
