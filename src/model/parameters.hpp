// What a regression's draw holds, and its way back from the scaled problem to the data's units.
#pragma once

#include <span>

#include "data/encoding/encoding.hpp"
#include "lariat/result.hpp"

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

/// A draw of the scaled problem, in which a Gaussian response is scaled too.
struct ScaledDraw {
  const double* coefficients;                 ///< One per active predictor, for each output in turn
  double factor = 1;                          ///< Multiplies them all
  double intercept = 0, sigma = 1, rate = 0;  ///< A dispersion takes the place of sigma.
  const double* intercepts = nullptr;         ///< With several outputs. The last class's is 0.
};

class Unscaler {
 public:
  Unscaler(const Encoding& encoding, bool has_sigma, bool has_rate);
  /// For point estimates, which have the shape of any family but the Gaussian.
  explicit Unscaler(const Encoding& encoding);

  const Layout& layout() const { return layout_; }
  /// Writes the parameters, in the layout's order. Those of constant columns are left as they are.
  void operator()(const ScaledDraw& draw, double* out) const;
  Numbers operator()(const ScaledDraw& draw) const;

 private:
  Layout layout_;
  std::vector<Index> places_;
  Numbers factors_, centres_;
  double response_centre_, response_scale_;
  Index outputs_, predictors_;
  bool intercept_, is_relative_, has_sigma_, has_rate_;
};

}  // namespace lariat
