// The npm package `canopen` as node 1, speaking slcan on stdin and stdout. Nothing here catches
// its exceptions or mends its answers: they are what is being tested.
"use strict";

const { AccessType, DataType, Device } = require("canopen");

const NODE = 1;
const device = new Device({ id: NODE });

device.eds.addSdoServerParameter(0x7f, 0x580 + NODE, 0x600 + NODE);
// setHeartbeatProducerTime() would make it 32 bits wide.
device.eds.addEntry(0x1017, {
  parameterName: "Producer heartbeat time",
  dataType: DataType.UNSIGNED16,
  accessType: AccessType.READ_WRITE,
  defaultValue: 1000,
});
device.eds.setDeviceName("canopen from npm", { saveDefault: true });
device.eds.addEntry(0x2000, {
  parameterName: "Scratch",
  dataType: DataType.UNSIGNED32,
  accessType: AccessType.READ_WRITE,
  defaultValue: 0,
});

device.on("message", ({ id, data }) => {
  const bytes = data || Buffer.alloc(0);
  process.stdout.write(`t${id.toString(16).padStart(3, "0")}${bytes.length}${bytes.toString("hex")}\r`);
});

let unfinished = "";
process.stdin.on("data", (chunk) => {
  const lines = (unfinished + chunk).split("\r");
  unfinished = lines.pop();
  for (const line of lines.filter((text) => text.startsWith("t"))) {
    device.receive({ id: parseInt(line.slice(1, 4), 16), data: Buffer.from(line.slice(5), "hex") });
  }
});
process.stdin.on("end", () => process.exit(0));

device.start();
