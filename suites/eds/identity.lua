case "eds.identity" {
  rules = { "OD-12" },
  title = "1018h names the device that the EDS is for",
  needs = { "eds" },
  run = function(t)
    local keys =
      { vendor = "VendorNumber", product = "ProductNumber", revision = "RevisionNumber" }
    local compared = false
    for sub, part in ipairs({ "vendor", "product", "revision" }) do
      local answer = t.eds[part] and t:upload(0x1018, sub)
      if answer and answer.ok then
        answer
          :as(("1018h:%02X, against %s in the EDS,"):format(sub, keys[part]))
          :equals(t.eds[part])
        compared = true
      end
    end
    if not compared then
      t:skip("the EDS and 1018h have no part of the identity in common")
    end
  end,
}
