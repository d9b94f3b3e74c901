-- The profile's `must_run`: cases that may not be skipped for something the device lacks.
local must_run = {}

---As with `--only`, a group's bare name stands for all that is under it.
---@param glob string where `*` is any text
---@param id string
---@return boolean
local function matches(glob, id)
  local pattern = glob:lower():gsub("%p", function(mark)
    return mark == "*" and ".*" or "%" .. mark
  end)
  local group = glob:gsub("%.$", "") .. "."
  return id:sub(1, #group) == group or id:lower():find("^" .. pattern .. "$") ~= nil
end

---The last glob that matches decides; one that starts with `!` takes cases out again.
---@param globs string[]
---@param id string
---@return boolean
function must_run.includes(globs, id)
  local included = false
  for _, glob in ipairs(globs) do
    local mark, rest = glob:match("^(!?)(.*)$")
    if matches(rest, id) then
      included = mark == ""
    end
  end
  return included
end

return must_run
