#include "model/parameters.hpp"

namespace lariat {

void Layout::add(const std::string& name, const std::string& kind) {
  names.push_back(name);
  kinds.push_back(kind);
}

Unscaler::Unscaler(const Encoding& encoding, bool has_sigma, bool has_rate)
    : response_centre_(encoding.response_centre),
      response_scale_(encoding.response_scale),
      intercept_(encoding.intercept),
      has_sigma_(has_sigma),
      has_rate_(has_rate) {
  if (intercept_) layout_.add("intercept", "intercept");
  for (const Index j : encoding.active()) {
    places_.push_back(layout_.parameters() + j);
    factors_.push_back(encoding.response_scale / encoding.scales[j]);
    centres_.push_back(encoding.centres[j]);
  }
  for (const std::string& name : encoding.names) layout_.add(name, "coefficient");
  if (has_sigma) layout_.add("sigma", "sigma");
  if (has_rate) layout_.add("prior_rate", "prior_rate");
}

void Unscaler::operator()(const ScaledDraw& draw, double* out) const {
  double shift = 0;
  for (std::size_t k = 0; k < places_.size(); ++k) {
    const double coefficient = draw.coefficients[k] * draw.factor * factors_[k];
    out[places_[k]] = coefficient;
    shift += coefficient * centres_[k];
  }
  if (intercept_) out[0] = response_centre_ + response_scale_ * draw.intercept - shift;
  double* last = out + layout_.parameters() - 1;
  if (has_rate_) *last-- = draw.rate;
  if (has_sigma_) *last = draw.sigma * response_scale_;
}

Numbers Unscaler::operator()(const ScaledDraw& draw) const {
  Numbers values(layout_.parameters());
  (*this)(draw, values.data());
  return values;
}

std::vector<Values> rows_of(const Layout& layout) {
  std::vector<Values> rows;
  for (Index j = 0; j < layout.parameters(); ++j)
    rows.push_back({{"name", layout.names[j]}, {"kind", layout.kinds[j]}});
  return rows;
}

void set_column(std::vector<Values>& rows, std::string_view key, const Numbers& values) {
  for (std::size_t j = 0; j < values.size(); ++j) rows[j].set(key, values[j]);
}

}  // namespace lariat
