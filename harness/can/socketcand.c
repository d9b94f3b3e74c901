#include "can/socketcand.h"

#include <glib.h>
#include <string.h>

bool socketcand_parse_frame(const char *fields, canvet_frame *frame, int64_t *stamp_us) {
  g_auto(GStrv) words = g_strsplit(fields, " ", 3);
  if (g_strv_length(words) < 2)
    return false;
  g_autofree char *notation = g_strconcat(words[0], "#", words[2], NULL);
  char *rest;
  double stamp_s = g_ascii_strtod(words[1], &rest);
  if (*rest || !(stamp_s >= 0 && stamp_s < 1e12))
    return false;
  *stamp_us = (int64_t)(stamp_s * 1e6);
  return frame_parse(notation, strlen(notation), frame);
}
