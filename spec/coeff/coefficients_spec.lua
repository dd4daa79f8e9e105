local gb = require "gearbox"
local check = require "spec.support.check"
local conformance = require "spec.support.conformance"

describe("compute_bdf_coefficients", function()
  it("gives the expected values and refusals", function()
    local data = conformance.load "bdf_coefficients"
    for _, case in ipairs(data.cases) do
      local ok, beta, alpha = pcall(gb.compute_bdf_coefficients, case.order, case.timesteps)
      assert.equal(not case.raises, ok)
      if ok then conformance.check(data, "alpha", { case.beta, case.alpha }, { beta, alpha }) end
    end
  end)

  it("names a bad step", function()
    check.raises(function() gb.compute_bdf_coefficients(2, { 1, 0 / 0 }) end, "entry 2")
    check.raises(function() gb.compute_bdf_coefficients(2, { 1, -1 }) end, "one sign")
  end)
end)

describe("get_df", function()
  it("gives the expected values and refusals", function()
    local data = conformance.load "get_df"
    local fields = { "x_coeff", "const", "x_lte_coeff", "prediction", "predict_lte_coeff" }
    for _, case in ipairs(data.cases) do
      local points = {}
      for i, t in ipairs(case.times) do points[i] = { t, case.x[i] } end
      local got = { pcall(gb.get_df, case.order, points, case.step, case.predict) }
      assert.equal(not case.raises, got[1])
      if got[1] then
        for i, field in ipairs(fields) do
          conformance.check(data, field, case[field], got[i + 1])
        end
        assert.same({ { case.required[1][1] + 1 }, { case.required[2][1] + 1 } },
          { gb.get_required_values(case.order) })
      end
    end
  end)

  it("refuses points out of order, or of different lengths", function()
    check.raises(function() gb.get_df(2, { { 0, 1 }, { 1, 1 } }, 1) end, "newest first")
    check.raises(function() gb.get_df(2, { { 1, { 1, 2 } }, { 0, { 1 } } }, 1) end, "pv_array[2]")
  end)
end)

local function dot(a, b)
  local sum = 0
  for j = 1, #a do sum = sum + a[j] * b[j] end
  return sum
end

-- Rooted trees by order, with repeats. A branch may hang on any matrix, which couples a pair.
local function trees(matrices, highest)
  local root = { density = 1 }
  for i = 1, #matrices[1] do root[i] = 1 end
  local all = { { root } }
  local function graft(order, size, trunk, branch)
    for _, matrix in ipairs(matrices) do
      local tree = { density = trunk.density / size * branch.density * order }
      for i, row in ipairs(matrix) do tree[i] = trunk[i] * dot(row, branch) end
      table.insert(all[order], tree)
    end
  end
  for order = 2, highest do
    all[order] = {}
    for size = 1, order - 1 do
      for _, trunk in ipairs(all[size]) do
        for _, branch in ipairs(all[order - size]) do graft(order, size, trunk, branch) end
      end
    end
  end
  return all
end

local function order_of(matrices, weights)
  for order, list in ipairs(trees(matrices, #matrices[1] > 7 and 9 or 6)) do
    for _, tree in ipairs(list) do
      for _, b in ipairs(weights) do
        if math.abs(dot(b, tree) - 1 / tree.density) > 1e-13 then return order - 1 end
      end
    end
  end
end

describe("gb.tableaux", function()
  it("holds the published coefficients", function()
    local data = conformance.load "tableaux"
    for _, case in ipairs(data.cases) do
      for field in ("order embedded_order A b b_hat c QI wI QE wE"):gmatch("%S+") do
        if case[field] and case.name ~= "ESDIRK32_pathsim" then
          conformance.check(data, field, case[field], gb.tableaux[case.name][field])
        end
      end
    end
  end)

  for name, t in pairs(gb.tableaux) do
    it(name .. " has exactly its stated orders", function()
      assert.equal(t.order, order_of({ t.A, t.QE }, { t.b, t.wE }))
      assert.equal(t.embedded_order, t.b_hat and order_of({ t.A, t.QE }, { t.b_hat }))
      if not t.QE then assert.equal(t.order, gb.RK { A = t.A, b = t.b, b_hat = t.b_hat }.order) end
    end)

    if t.quartic then
      it(name .. " has dense output of order 4", function()
        local extended = { table.unpack(t.A) }
        table.insert(extended, t.b)
        for order, list in ipairs(trees({ extended }, 4)) do
          for _, tree in ipairs(list) do
            assert.near(order == 4 and 1 / tree.density or 0, dot(t.quartic, tree), 1e-12)
          end
        end
      end)
    end
  end
end)

describe("gb.RK", function()
  it("takes ragged rows, and refuses what is no method", function()
    local A = { {}, { 1 } }
    assert.equal(2, gb.RK { A = A, b = { 0.5, 0.5 } }.order)
    check.raises(function() gb.RK { A = A, b = { 1, 1 } } end, "sum to 1")
    check.raises(function() gb.RK { A = A, b = { 1, 0 }, b_hat = { 1, 0 } } end, "equals b")
    check.raises(function() gb.RK { A = A, b = { 1, 0 }, bhat = {} } end, "'b_hat'")
    check.raises(function() gb.RK { A = { { 0, 1 }, {} }, b = { 1, 0 } } end, "lower triangular")
  end)
end)
