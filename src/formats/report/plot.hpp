// Plots as inline SVG.
#pragma once

#include "base/index.hpp"
#include "base/text/names.hpp"

namespace lariat {

/// Text from the data, safe inside an element or a quoted attribute.
std::string escaped(std::string_view text);

struct Axis {
  std::string label;
  bool logarithmic = false;
  Names categories = {};  ///< For a vertical axis: one row each, at heights 0, -1, -2 and so on
  Names remarks = {};     ///< For each of those rows, at the right
};

enum class Mark { line, thin_line, dots, small_dots, band, bars, spans, rule, boxes };

struct Layer {
  Mark mark;
  Numbers x, y;
  Numbers extent = {};  ///< A band's other height, or the other end of a span or a box
  int colour = 0;       ///< Grey when negative
  std::string legend = {};
};

struct Plot {
  std::string title;
  Axis x, y;
  std::vector<Layer> layers = {};
  double width = 470, height = 260;

  /// Points that are not finite are left out.
  std::string html() const;
};

}  // namespace lariat
