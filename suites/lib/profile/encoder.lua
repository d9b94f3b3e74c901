local schema = require("lib.profile.schema")

return schema.record({})
