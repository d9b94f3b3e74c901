/* A time plot and a histogram that share one value axis. */
#include "report/html/sections.h"

#include <math.h>

enum {
  TOP = 12,
  BOTTOM = 112,
  LEFT = 46,
  PLOT_END = 352,
  HISTOGRAM = 364,
  RIGHT = 456,
  BINS = 25,
  MOST_POINTS = 150,
  MOST_DOTS = 40
};

typedef struct {
  GString *page;
  const json_t *measurement;
  json_t *samples;
  size_t count;
  double low, high; /* of the axis */
} chart;

static double sample_at(const chart *self, size_t index) {
  return CLAMP(json_number_value(json_array_get(self->samples, index)), -1e12, 1e12);
}

static double y_of(const chart *self, double value) {
  return BOTTOM - (value - self->low) / (self->high - self->low) * (BOTTOM - TOP);
}

static double x_of(const chart *self, size_t index) {
  return LEFT + ((double)index + 0.5) / (double)self->count * (PLOT_END - LEFT);
}

static bool is_outside(const chart *self, double value) {
  json_t *low = field(self->measurement, "limit_low");
  json_t *high = field(self->measurement, "limit_high");
  return (json_is_number(low) && value < json_number_value(low)) ||
         (json_is_number(high) && value > json_number_value(high));
}

/* A limit far from the samples would flatten them, so it stays off the scale. */
static void choose_axis(chart *self) {
  static const char *const marks[] = {"nominal", "limit_low", "limit_high"};
  double least = sample_at(self, 0);
  double most = least;
  for (size_t i = 1; i < self->count; i++) {
    least = MIN(least, sample_at(self, i));
    most = MAX(most, sample_at(self, i));
  }
  double reach = MAX((most - least) * 6, fabs(most) * 2);
  self->low = least;
  self->high = most;
  for (size_t i = 0; i < G_N_ELEMENTS(marks); i++) {
    double mark = field_number(self->measurement, marks[i]);
    if (json_is_number(field(self->measurement, marks[i])) && mark >= least - reach &&
        mark <= most + reach) {
      self->low = MIN(self->low, mark);
      self->high = MAX(self->high, mark);
    }
  }
  double span = self->high - self->low;
  double margin = span > MAX(fabs(most) * 1e-4, 1e-6) ? span * 0.2 : MAX(fabs(most) * 0.1, 0.01);
  self->low -= margin;
  self->high += margin;
}

static void draw_axes(const chart *self) {
  double rough = (self->high - self->low) / 4;
  double decade = pow(10, floor(log10(rough)));
  double step = decade * (rough <= decade * 1.2   ? 1
                          : rough <= decade * 2.4 ? 2
                          : rough <= decade * 6   ? 5
                                                  : 10);
  double first = ceil(self->low / step);
  for (int i = 0; (first + i) * step <= self->high; i++) {
    double value = (first + i) * step;
    markup_printf(self->page,
                  "<path class=\"grid\" d=\"M%d %.1fH%d\"/><text class=\"end\" x=\"%d\" "
                  "y=\"%.1f\">%.6g</text>",
                  LEFT, y_of(self, value), RIGHT, LEFT - 5, y_of(self, value) + 3, value + 0.0);
  }
  markup_printf(self->page, "<path class=\"axis\" d=\"M%d %dV%dH%dM%d %dV%dH%d\"/>", LEFT, TOP,
                BOTTOM, PLOT_END, HISTOGRAM, TOP, BOTTOM, RIGHT);
  markup_printf(
      self->page,
      "<text class=\"end\" x=\"%d\" y=\"125\">%s</text><text x=\"%d\" y=\"125\">histogram</text>"
      "<text class=\"end\" x=\"%d\" y=\"125\">%s%zu sample%s</text>",
      LEFT - 5, field_text(self->measurement, "unit"), HISTOGRAM, PLOT_END,
      field_integer(self->measurement, "count") > (long long)self->count ? "the first " : "",
      self->count, plural((long long)self->count));
}

static void draw_limit(const chart *self, const char *key, bool is_upper) {
  if (!json_is_number(field(self->measurement, key)))
    return;
  double limit = field_number(self->measurement, key);
  bool is_off = limit < self->low || limit > self->high;
  double y = limit > self->high ? TOP : limit < self->low ? BOTTOM : y_of(self, limit);
  markup_printf(self->page,
                "<path class=\"limit\" d=\"M%d %.1fH%d\"/><text class=\"limit\" x=\"%d\" "
                "y=\"%.1f\">%s %.6g%s</text>",
                LEFT, y, RIGHT, LEFT + 4, y + (is_upper ? -3 : 10),
                is_upper ? "at most" : "at least", limit, is_off ? " (off the scale)" : "");
}

static void draw_dot(const chart *self, size_t index) {
  double value = sample_at(self, index);
  markup_printf(self->page,
                is_outside(self, value)
                    ? "<circle class=\"out\" cx=\"%.0f\" cy=\"%.1f\" r=\"2.6\"/>"
                    : "<circle cx=\"%.0f\" cy=\"%.1f\" r=\"1.8\"/>",
                x_of(self, index), y_of(self, value));
}

/* The lowest and the highest of a stretch stand for it, so that no outlier is lost. */
static void find_extremes(const chart *self, size_t first, size_t end, size_t extremes[2]) {
  size_t least = first;
  size_t most = first;
  for (size_t i = first; i < end; i++) {
    least = sample_at(self, i) < sample_at(self, least) ? i : least;
    most = sample_at(self, i) > sample_at(self, most) ? i : most;
  }
  extremes[0] = MIN(least, most);
  extremes[1] = MAX(least, most);
}

static void draw_plot(const chart *self) {
  size_t stretches = MIN(self->count, MOST_POINTS);
  size_t points[MOST_POINTS * 2];
  size_t count = 0;
  for (size_t i = 0; i < stretches; i++) {
    find_extremes(self, i * self->count / stretches, (i + 1) * self->count / stretches,
                  points + count);
    count += points[count] == points[count + 1] ? 1 : 2;
  }
  g_string_append(self->page, "<polyline points=\"");
  for (size_t i = 0; i < count; i++) {
    double value = sample_at(self, points[i]);
    bool is_level = i > 0 && i + 1 < count && value == sample_at(self, points[i - 1]) &&
                    value == sample_at(self, points[i + 1]);
    if (!is_level)
      markup_printf(self->page, "%lld,%lld ", llround(x_of(self, points[i])),
                    llround(y_of(self, value)));
  }
  g_string_append(self->page, "\"/>");
  for (size_t i = 0; i < count; i++)
    if (self->count <= MOST_DOTS || is_outside(self, sample_at(self, points[i])))
      draw_dot(self, points[i]);
}

static void draw_histogram(const chart *self) {
  size_t bins[BINS] = {0};
  bool has_outlier[BINS] = {false};
  size_t fullest = 1;
  for (size_t i = 0; i < self->count; i++) {
    size_t bin =
        MIN((size_t)((y_of(self, sample_at(self, i)) - TOP) / (BOTTOM - TOP) * BINS), BINS - 1);
    bins[bin]++;
    fullest = MAX(fullest, bins[bin]);
    has_outlier[bin] |= is_outside(self, sample_at(self, i));
  }
  int height = (BOTTOM - TOP) / BINS;
  for (int bin = 0; bin < BINS; bin++)
    if (bins[bin] > 0)
      g_string_append_printf(self->page, "<rect%s x=\"%d\" y=\"%d\" width=\"%zu\" height=\"%d\"/>",
                             has_outlier[bin] ? " class=\"out\"" : "", HISTOGRAM,
                             TOP + bin * height,
                             MAX(bins[bin] * (RIGHT - HISTOGRAM - 4) / fullest, 2), height);
}

void html_chart(GString *page, const json_t *measurement) {
  chart self = {.page = page,
                .measurement = measurement,
                .samples = field(measurement, "samples"),
                .count = field_size(measurement, "samples")};
  if (self.count == 0)
    return;
  choose_axis(&self);
  markup_printf(
      page,
      "<svg viewBox=\"0 0 460 130\" role=\"img\" aria-label=\"Time plot and histogram of %s\">",
      field_text(measurement, "name"));
  draw_axes(&self);
  double nominal = field_number(measurement, "nominal");
  if (json_is_number(field(measurement, "nominal")) && nominal >= self.low && nominal <= self.high)
    markup_printf(page, "<path class=\"nominal\" d=\"M%d %.1fH%d\"/>", LEFT, y_of(&self, nominal),
                  RIGHT);
  draw_histogram(&self);
  draw_plot(&self);
  draw_limit(&self, "limit_low", false);
  draw_limit(&self, "limit_high", true);
  g_string_append(page, "</svg>\n");
}
