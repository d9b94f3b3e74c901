#include "eds/xml.h"

#include "base/error.h"
#include "base/text.h"

#include <libxml/parser.h>
#include <string.h>

/* libxml2 takes quadratic time over attributes and distinct names, and over 100 bytes a node. */
enum { MAX_NODES = 1000000, MAX_ATTRIBUTES = 64, MAX_DEPTH = 64, MAX_NAME_BYTES = 1 << 16 };

typedef struct {
  const char *path;
  const char *at;
  unsigned line, depth, nodes;
  GArray *element_lines;
} survey;

static void advance(survey *scan, const char *to) {
  for (; scan->at < to; scan->at++)
    scan->line += *scan->at == '\n';
}

/* Moves past `end`, or returns false if it never comes. */
static bool skip_past(survey *scan, const char *end) {
  size_t length = strlen(end);
  for (const char *at = scan->at; *at != '\0'; at++) {
    if (*at == *end && strncmp(at, end, length) == 0) {
      advance(scan, at + length);
      return true;
    }
  }
  return false;
}

static bool refuse_truncated(survey *scan, GError **error) {
  advance(scan, scan->at + strlen(scan->at));
  return error_input(error, "%s:%u: the file seems truncated: it ends before its XML is closed",
                     scan->path, scan->line - (scan->at[-1] == '\n'));
}

static bool survey_start_tag(survey *scan, GError **error) {
  g_array_append_val(scan->element_lines, scan->line);
  for (unsigned attributes = 0; attributes <= MAX_ATTRIBUTES; attributes++) {
    advance(scan, scan->at + strcspn(scan->at, "\"'>"));
    char mark = *scan->at;
    if (mark == '\0')
      return false;
    scan->at++;
    if (mark == '>') {
      scan->depth += scan->at[-2] != '/';
      return true;
    }
    if (!skip_past(scan, (char[]){mark, '\0'}))
      return false;
  }
  return error_input(
      error, "%s:%u: an XML element has more than %d attributes, or a quote is missing", scan->path,
      g_array_index(scan->element_lines, unsigned, scan->element_lines->len - 1), MAX_ATTRIBUTES);
}

static bool starts(const survey *scan, const char *prefix) {
  return g_ascii_strncasecmp(scan->at, prefix, strlen(prefix)) == 0;
}

/* Applies the limits before libxml2 sees the text, and notes where each element starts. */
static bool survey_markup(survey *scan, GError **error) {
  bool closed = true;
  g_autoptr(GError) refusal = NULL;
  while (closed && skip_past(scan, "<")) {
    if (starts(scan, "!DOCTYPE") || starts(scan, "!ENTITY"))
      return error_input(
          error, "%s:%u: XML entities and DOCTYPE declarations are refused; an XDD needs neither",
          scan->path, scan->line);
    if (starts(scan, "/")) {
      scan->depth -= scan->depth > 0;
      closed = skip_past(scan, ">");
      continue;
    }
    if (starts(scan, "!--"))
      closed = skip_past(scan, "-->");
    else if (starts(scan, "![CDATA["))
      closed = skip_past(scan, "]]>");
    else if (starts(scan, "?"))
      closed = skip_past(scan, "?>");
    else
      closed = survey_start_tag(scan, &refusal);
    if (++scan->nodes > MAX_NODES)
      return error_input(error, "%s: too large: the limit is %d XML elements", scan->path,
                         MAX_NODES);
    if (scan->depth > MAX_DEPTH)
      return error_input(error, "%s:%u: XML elements are nested more than %d deep", scan->path,
                         scan->line, MAX_DEPTH);
  }
  if (refusal == NULL)
    return true;
  g_propagate_error(error, g_steal_pointer(&refusal));
  return false;
}

typedef struct {
  char *message;
  unsigned line;
  bool at_end;
} xml_fault;

static void keep_first_fault(void *context, const xmlError *problem) {
  xmlParserCtxt *parser = context;
  xml_fault *fault = parser->_private;
  if (problem->level != XML_ERR_FATAL || problem->message == NULL || fault->message != NULL)
    return;
  g_autofree char *message = g_strndup(problem->message, MIN(strcspn(problem->message, "\n"), 200));
  *fault = (xml_fault){text_printable(message, -1), (unsigned)problem->line,
                       parser->input != NULL && parser->input->cur >= parser->input->end};
}

xmlDoc *xml_parse(const char *path, const GString *text, GError **error) {
  g_autoptr(GArray) lines = g_array_new(FALSE, FALSE, sizeof(unsigned));
  survey scan = {.path = path, .at = text->str, .line = 1, .element_lines = lines};
  size_t blanks = strspn(text->str, " \t\n");
  advance(&scan, text->str + blanks);
  unsigned blank_lines = scan.line - 1;
  if (!survey_markup(&scan, error))
    return NULL;
  xml_fault fault = {0};
  xmlParserCtxt *parser = xmlNewParserCtxt();
  parser->_private = &fault;
  xmlDictSetLimit(parser->dict, MAX_NAME_BYTES);
  /* The handler's second parameter gained a const in libxml2 2.12. */
  parser->sax->serror = (xmlStructuredErrorFunc)keep_first_fault;
  xmlDoc *document = xmlCtxtReadMemory(
      parser, text->str + blanks, (int)(text->len - blanks), NULL, "UTF-8",
      XML_PARSE_NONET | XML_PARSE_IGNORE_ENC | XML_PARSE_NODICT | XML_PARSE_NOCDATA);
  bool too_many_names = xmlDictGetUsage(parser->dict) > MAX_NAME_BYTES;
  xmlFreeParserCtxt(parser);
  g_autofree char *message = fault.message;
  if (too_many_names) {
    xmlFreeDoc(document);
    error_input(error, "%s: not an XDD: it has thousands of different XML names", path);
    return NULL;
  }
  if (document == NULL) {
    bool is_cut = fault.at_end || (strchr(scan.at, '>') == NULL && scan.depth > 0 &&
                                   fault.line + blank_lines >= scan.line);
    if (is_cut)
      refuse_truncated(&scan, error);
    else
      error_input(error, "%s:%u: the XML is not well-formed: %s", path, fault.line + blank_lines,
                  message != NULL ? message : "it cannot be parsed");
    return NULL;
  }
  unsigned count = 0;
  for (xmlNode *element = xmlDocGetRootElement(document); element != NULL && count < lines->len;
       element = xml_following(element))
    element->_private = GUINT_TO_POINTER(g_array_index(lines, unsigned, count++));
  return document;
}

unsigned xml_line(const xmlNode *element) {
  return element == NULL ? 1 : GPOINTER_TO_UINT(element->_private);
}

static bool is_named(const xmlChar *qualified, const char *name) {
  const char *colon = strrchr((const char *)qualified, ':');
  return g_ascii_strcasecmp(colon != NULL ? colon + 1 : (const char *)qualified, name) == 0;
}

bool xml_is(const xmlNode *element, const char *name) {
  return is_named(element->name, name);
}

xmlNode *xml_following(xmlNode *element) {
  xmlNode *next = xmlFirstElementChild(element);
  for (; next == NULL && element != NULL && element->type == XML_ELEMENT_NODE;
       element = element->parent)
    next = xmlNextElementSibling(element);
  return next;
}

xmlNode *xml_child(xmlNode *element, const char *name) {
  xmlNode *child = xmlFirstElementChild(element);
  while (child != NULL && !xml_is(child, name))
    child = xmlNextElementSibling(child);
  return child;
}

/* Without a dictionary in the parser, each text node owns its characters. */
static const char *trimmed(xmlNode *text) {
  if (text == NULL || text->type != XML_TEXT_NODE || text->content == NULL)
    return NULL;
  char *content = g_strstrip((char *)text->content);
  return *content == '\0' ? NULL : content;
}

eds_field xml_attribute(xmlNode *element, const char *name) {
  xmlAttr *attribute = element == NULL ? NULL : element->properties;
  while (attribute != NULL && !is_named(attribute->name, name))
    attribute = attribute->next;
  return (eds_field){.name = name,
                     .text = attribute == NULL ? NULL : trimmed(attribute->children),
                     .line = xml_line(element)};
}

const char *xml_text(xmlNode *element) {
  return element == NULL ? NULL : trimmed(element->children);
}
