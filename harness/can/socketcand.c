#include "can/socketcand.h"

#include <glib.h>
#include <string.h>

char *socketcand_unwrap(const char *text) {
  const char *bracket = strchr(text, '<');
  return g_strstrip(g_strdup(bracket ? bracket + 1 : text));
}

bool socketcand_parse_frame(const char *message, canvet_frame *frame, int64_t *stamp_us) {
  if (!g_str_has_prefix(message, SOCKETCAND_FRAME))
    return false;
  g_auto(GStrv) words = g_strsplit(message + strlen(SOCKETCAND_FRAME), " ", 3);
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
