local address = require("lib.address")
local value = require("lib.value")

case "zz.dump" {
  title = "Puts the position and every setting into a note",
  run = function(t)
    local lines = {}
    for _, entry in ipairs(t:entries()) do
      local is_setting = entry.writable and entry.readable and entry.index ~= 0x1003
      local is_live = address.listed(t.profile.live, entry.index, entry.sub)
      if is_setting and not is_live or entry.index == 0x6004 or entry.index == 0x6509 then
        local answer = t:upload(entry.index, entry.sub, { timeout_ms = 10000 })
        lines[#lines + 1] = entry.address
          .. "="
          .. (answer.ok and value.hex(answer.data) or "refused")
      end
    end
    t:note(table.concat(lines, ";"))
    t:check(t:counters().neighbour_nv_writes == 0, "the neighbour wrote its memory")
  end,
}
