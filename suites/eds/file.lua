-- What `canvet lint` says of the EDS, by topic.

---@param id string
---@param title string
---@param first integer
---@param last integer
local function lint_case(id, title, first, last)
  local rules, covered = {}, {}
  for number = first, last do
    rules[#rules + 1] = ("EDS-%02d"):format(number)
    covered[rules[#rules]] = true
  end
  case(id) {
    rules = rules,
    title = title,
    needs = { "eds" },
    run = function(t)
      t:summary("no findings")
      t.core.checked()
      for _, found in ipairs(t.core.eds_findings()) do
        if covered[found.rule] then
          local message = ("line %d: %s"):format(found.line, found.message)
          t[found.is_error and "fail" or "warn"](t, message, { rule = found.rule, frames = false })
        end
      end
    end,
  }
end

lint_case("eds.file.syntax", "The EDS keeps to the syntax for lines, names and numbers", 1, 6)
lint_case("eds.file.device-info", "The EDS describes itself and the device", 7, 10)
lint_case("eds.file.object-lists", "The object lists match the sections", 11, 13)
lint_case("eds.file.objects", "Each object has the keys that its kind needs", 14, 21)
lint_case("eds.file.extensions", "Comments, links and DCF additions are well formed", 22, 23)
lint_case("eds.file.plausible", "Values fit their types, and nothing is ambiguous", 24, 26)
