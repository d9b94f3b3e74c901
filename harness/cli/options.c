#include "cli/options.h"

const cli_option option_device = {
    "device", OPTION_TEXT, "NAME|FILE", "a built-in device, or a profile of your own", 0, 0};
const cli_option option_eds = {"eds", OPTION_TEXT, "FILE", "the device's EDS, DCF or XDD", 0, 0};
const cli_option option_node = {"node", OPTION_NUMBER, "N", "the node-ID: 63, 0x3F or 3Fh", 1, 127};
const cli_option option_bus = {
    "bus", OPTION_TEXT,
    "BUS", "sim, lib:PATH, exec:COMMAND, can0, slcan:PORT or socketcand:HOST:PORT/can0",
    0,     0};
const cli_option option_bitrate = {"bitrate", OPTION_BITRATE, "N", "the bit rate: 250000 or 250k",
                                   5000,      1000000};
const cli_option option_storage = {
    "storage", OPTION_TEXT, "FILE", "keep a simulated device's non-volatile memory in this file", 0,
    0};
const cli_option option_allow = {"allow",
                                 OPTION_LIST,
                                 "CLASS,...",
                                 "read, volatile, persistent, address, vendor, irreversible, or "
                                 "all (every class but irreversible)",
                                 0,
                                 0};
const cli_option option_exclusive = {
    "exclusive", OPTION_FLAG, NULL, "no other node on this bus matters: allow broadcasts", 0, 0};
const cli_option option_out = {
    "out", OPTION_TEXT, "DIR", "where the reports go (default: " DEFAULT_OUT_DIRECTORY ")", 0, 0};
const cli_option option_waivers = {
    "waivers", OPTION_TEXT, "FILE", "known failures to accept, each with a reason", 0, 0};
const cli_option option_strict = {"strict", OPTION_FLAG, NULL, "warnings fail", 0, 0};
const cli_option option_verbose = {"verbose", OPTION_FLAG, NULL, "show every case", 0, 0};
const cli_option option_seed = {
    "seed", OPTION_NUMBER, "N", "the seed for everything random (default: 1)", 0, UINT32_MAX};
const cli_option option_json = {"json", OPTION_FLAG, NULL, "print JSON", 0, 0};
const cli_option option_only = {
    "only", OPTION_LIST, "GLOB", "only cases whose id matches; repeatable", 0, 0};
const cli_option option_skip = {
    "skip", OPTION_LIST, "GLOB", "leave out cases whose id matches; repeatable", 0, 0};
const cli_option option_suite = {
    "suite", OPTION_LIST, "DIR", "add your own cases from this folder; repeatable", 0, 0};
const cli_option option_bench_rules = {
    "bench-rules",
    OPTION_FLAG,
    NULL,
    "apply the safety rules for hardware on any bus, to rehearse a bench run",
    0,
    0};
const cli_option option_in_process = {"in-process",
                                      OPTION_FLAG,
                                      NULL,
                                      "load lib: firmware into canvet itself: faster, and simple "
                                      "to debug, but its crash ends the run",
                                      0,
                                      0};
