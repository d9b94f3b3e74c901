-- The profile's `must_run`: cases that may not be skipped for something the device lacks.
local must_run = {}

---@param glob string where `*` is any text
---@param id string
---@return boolean
local function matches(glob, id)
  local pattern = glob:gsub("%p", function(mark)
    return mark == "*" and ".*" or "%" .. mark
  end)
  return id:find("^" .. pattern .. "$") ~= nil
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
