// What a regression's draw holds, and its way back from the scaled problem to the data's units.
#pragma once

#include <span>

#include "data/encoding/encoding.hpp"
#include "lariat/result.hpp"
#include "ops/draws.hpp"

namespace lariat {

/// The columns of a table of draws: the parameters, then the sampler's own statistics.
struct Layout {
  Names names, kinds, statistics;
  Names classes = {};  ///< Of the first parameters of a multinomial model

  Index parameters() const { return std::ssize(names); }
  Index width() const { return parameters() + std::ssize(statistics); }
  /// With its class, as CLASS:name.
  std::string label(Index parameter) const;
  /// With its name, its kind and any class.
  Values row(Index parameter) const;
  std::optional<Index> place_of_shape() const;
  Indices places_of(std::string_view kind) const;
  void add(const std::string& name, const std::string& kind);
};

/// A row for each parameter, with its name and kind.
std::vector<Values> rows_of(const Layout& layout);
/// The same label, of such a row.
std::string label_of(const Values& row);
void set_column(std::vector<Values>& rows, std::string_view key, const Numbers& values);

using kernels::ScaledDraw;

class Unscaler {
 public:
  Unscaler(const Encoding& encoding, bool has_sigma, bool has_rate);
  /// For point estimates, which have the shape of any family but the Gaussian.
  explicit Unscaler(const Encoding& encoding);

  const Layout& layout() const { return layout_; }
  /// Writes the parameters, in the layout's order. Those of constant columns are left as they are.
  void operator()(const ScaledDraw& draw, double* out) const { kernels::unscale(unscaling(), draw, out); }
  Numbers operator()(const ScaledDraw& draw) const;
  /// It points into this object.
  kernels::Unscaling unscaling() const;

 private:
  Layout layout_;
  std::vector<kernels::ActiveColumn> columns_;
  kernels::Unscaling how_;  // Without the columns, so that a copy stays valid
};

}  // namespace lariat
