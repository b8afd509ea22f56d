#include "formats/report/plot.hpp"

#include <array>

#include "base/text/text.hpp"

namespace lariat {
namespace {

// Okabe and Ito's, which the colour-blind can tell apart.
const char* colour_of(int index) {
  constexpr std::array kColours{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#8c6d31"};
  return index < 0 ? "#999999" : kColours[index % kColours.size()];
}

std::string shortened(const std::string& text, Index most) {
  Index letters = 0;
  const auto end = std::ranges::find_if(text, [&](char byte) { return (byte & 0xC0) != 0x80 && ++letters > most; });
  return end == text.end() ? text : std::string(text.begin(), end) + "…";
}

// Multiples of 1, 2 or 5 times a power of ten, of which about `count` are in this range.
Numbers even_steps(double low, double high, double count) {
  const double rough = (high - low) / count, power = std::pow(10, std::floor(std::log10(rough)));
  const double step = power * (rough > 7 * power ? 10 : rough > 3.5 * power ? 5 : rough > 1.5 * power ? 2 : 1);
  Numbers values(20);
  for (int k = 0; k < 20; ++k) values[k] = (std::ceil(low / step) + k) * step + 0.0;
  return values;
}

// From data to pixels along one axis.
class Ruler {
 public:
  Ruler(const Axis& axis, double from, double to) : axis_(axis), from_(from), to_(to) {}

  void cover(const Numbers& values) {
    for (const double value : values) {
      if (!std::isfinite(warp(value))) continue;
      low_ = std::min(low_, warp(value));
      high_ = std::max(high_, warp(value));
    }
  }

  void settle() {
    if (low_ > high_) low_ = high_ = 0;
    const double margin = !axis_.categories.empty() ? 0.5
                          : high_ > low_            ? 0.04 * (high_ - low_)
                                                    : std::max(0.05 * std::abs(low_), 1e-3);
    low_ -= margin;
    high_ += margin;
  }

  double operator()(double value) const { return from_ + (warp(value) - low_) / (high_ - low_) * (to_ - from_); }

  std::vector<std::pair<double, std::string>> ticks() const {
    std::vector<std::pair<double, std::string>> out;
    for (const std::string& name : axis_.categories)
      out.emplace_back((*this)(-static_cast<double>(out.size())), shortened(name, 20));
    if (!out.empty()) return out;
    for (const double value : round_values()) {
      if (warp(value) >= low_ && warp(value) <= high_) out.emplace_back((*this)(value), fmt::format("{:.6g}", value));
    }
    return out;
  }

 private:
  double warp(double value) const { return axis_.logarithmic ? std::log10(value) : value; }

  // A logarithmic axis has powers of ten, with their doubles and halves if there is room. A short one is all but
  // linear.
  Numbers round_values() const {
    const double room = std::max(3.0, std::abs(to_ - from_) / 70), decades = (high_ - low_) / room;
    if (!axis_.logarithmic) return even_steps(low_, high_, room);
    if (high_ - low_ < 0.8) return even_steps(std::pow(10, low_), std::pow(10, high_), 0.7 * room);
    Numbers values;
    const double step = std::ceil(decades);
    for (int k = 0; k < 20; ++k) {
      for (const double factor : decades < 0.5 ? Numbers{1, 2, 5} : Numbers{1})
        values.push_back(factor * std::pow(10, (std::floor(low_ / step) + k) * step));
    }
    return values;
  }

  const Axis& axis_;
  double from_, to_, low_ = kInfinity, high_ = -kInfinity;
};

std::string step_to(char command, double x, double y) {
  return std::isfinite(x + y) ? fmt::format("{}{:.1f} {:.1f}", command, x, y) : "";
}

std::string outline(const Layer& layer, const Ruler& x, const Ruler& y, double top, double bottom) {
  std::string path;
  const auto join = [&](double a, double b) { path += step_to(path.empty() ? 'M' : 'L', a, b); };
  const auto stroke = [&](double x0, double y0, double x1, double y1) {
    if (std::isfinite(x0 + y0 + x1 + y1)) path += step_to('M', x0, y0) + step_to('L', x1, y1);
  };
  for (std::size_t i = 0; i < layer.x.size(); ++i) {
    const double across = x(layer.x[i]), up = layer.y.empty() ? 0 : y(layer.y[i]);
    switch (layer.mark) {
      case Mark::dots:
      case Mark::small_dots: stroke(across, up, across, up); break;
      case Mark::bars: stroke(x(0), up, across, up); break;
      case Mark::boxes:
      case Mark::spans: stroke(across, up, x(layer.extent[i]), up); break;
      case Mark::rule: stroke(across, top, across, bottom); break;
      case Mark::band:
      case Mark::line:
      case Mark::thin_line: join(across, up);
    }
  }
  for (std::size_t i = layer.mark == Mark::band ? layer.x.size() : 0; i > 0; --i)
    join(x(layer.x[i - 1]), y(layer.extent[i - 1]));
  return path;
}

std::string draw(const Layer& layer, const std::string& path) {
  constexpr std::array kStyles{R"(stroke-width="1.8")",
                               R"(stroke-width="0.7" opacity="0.7")",
                               R"(stroke-width="6" stroke-linecap="round")",
                               R"(stroke-width="2.5" stroke-linecap="round")",
                               R"(stroke-width="0" opacity="0.25")",
                               R"(stroke-width="7")",
                               R"(stroke-width="2")",
                               R"(stroke-dasharray="4 3")",
                               R"(stroke-width="8" opacity="0.4")"};
  return fmt::format(R"(<path d="{}" stroke="{}" fill="{}" {}/>)", path, colour_of(layer.colour),
                     layer.mark == Mark::band ? colour_of(layer.colour) : "none",
                     kStyles.at(static_cast<std::size_t>(layer.mark)));
}

std::string label(double x, double y, const char* anchor, const std::string& text) {
  return fmt::format(R"(<text x="{:.1f}" y="{:.1f}" text-anchor="{}">{}</text>)", x, y, anchor, escaped(text));
}

}  // namespace

std::string escaped(std::string_view text) {
  std::string out;
  for (const char letter : printable(text)) {
    out += std::string_view("<>&\"'").find(letter) == std::string_view::npos ? std::string(1, letter)
                                                                             : fmt::format("&#{};", int{letter});
  }
  return out;
}

std::string Plot::html() const {
  const double left = y.categories.empty() ? 64 : 140, right = width - (y.remarks.empty() ? 14 : 170), top = 6,
               bottom = height - 36;
  Ruler across(x, left, right), up(y, bottom, top);
  for (const Layer& layer : layers) {
    across.cover(layer.x);
    up.cover(layer.y);
    (layer.mark == Mark::band ? up : across).cover(layer.extent);
    if (layer.mark == Mark::bars) across.cover({0});
  }
  across.settle();
  up.settle();
  std::string grid, body, legend;
  for (const auto& [place, text] : across.ticks()) {
    grid += step_to('M', place, top) + step_to('L', place, bottom);
    body += label(place, bottom + 14, "middle", text);
  }
  for (const auto& [place, text] : up.ticks()) {
    grid += step_to('M', left, place) + step_to('L', right, place);
    body += label(left - 5, place + 4, "end", text);
  }
  for (Index k = 0; k < std::ssize(y.remarks); ++k)
    body += label(right + 8, up(-static_cast<double>(k)) + 4, "start", y.remarks[k]);
  body += label((left + right) / 2, height - 5, "middle", x.label) + "<g transform=\"rotate(-90)\">" +
          label(-(top + bottom) / 2, 11, "middle", y.label) + "</g>";
  for (const Layer& layer : layers) {
    body += draw(layer, outline(layer, across, up, top, bottom));
    if (!layer.legend.empty())
      legend += fmt::format(R"(<span><i style="background:{}"></i>{}</span> )", colour_of(layer.colour),
                            escaped(shortened(layer.legend, 40)));
  }
  // A phone scrolls a wide plot, as shrinking it further would make its labels illegible.
  return fmt::format(R"(<figure style="width:{0}px"><figcaption>{2}</figcaption><div class="plot">)"
                     R"(<svg role="img" aria-label="{2}" viewBox="0 0 {0} {1}" style="min-width:{6:.0f}px">)"
                     R"(<path d="{3}" stroke="#e8e8e8"/>{4}</svg></div><div class="legend">{5}</div></figure>)"
                     "\n",
                     width, height, escaped(title), grid, body, legend, 0.68 * width);
}

}  // namespace lariat
