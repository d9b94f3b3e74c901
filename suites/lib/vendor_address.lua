-- Vendors' objects for the node-ID and the bit rate, as the profile's `bench` section names them.
local address = require("lib.address")
local encoder = require("lib.encoder")
local store = require("lib.store")

local vendor_address = {}

local SAVE_ALL = { object = { index = store.STORE, sub = store.ALL }, value = store.SAVE }

---@param key string
---@param what string
---@return Need
local function described(key, what)
  return function(t)
    encoder.present(t)
    local setting = t.profile.bench[key]
    if not (setting and encoder.has(t, setting.object)) then
      t:skip(
        "the profile describes no object for the " .. what,
        "if there is one, give bench." .. key
      )
    end
  end
end

---Needs: the device has the object.
vendor_address.node_object = described("node_object", "node-ID")
vendor_address.bitrate_object = described("bitrate_object", "bit rate")

---Needs: the device has one channel.
---@param t Tester
function vendor_address.single(t)
  if t.profile.encoder.partner_offset then
    t:skip("the two channels of a redundant encoder must keep one bit rate and two node-IDs")
  end
end

---@param t Tester
---@param object Address
---@return boolean
function vendor_address.is_stored_on_write(t, object)
  return address.listed(t.profile.stored_on_write, object.index, object.sub or 0)
end

---@param t Tester
---@return ProfileWrite
function vendor_address.save_command(t)
  return t.profile.bench.address_save or SAVE_ALL
end

---Stores an address object's value in the vendor's way.
---@param t Tester
---@param object Address
function vendor_address.store(t, object)
  if not vendor_address.is_stored_on_write(t, object) then
    local command = vendor_address.save_command(t)
    encoder.set(t, command.object, command.value)
  end
end

return vendor_address
