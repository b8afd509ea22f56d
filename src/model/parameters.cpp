#include "model/parameters.hpp"

#include "model/likelihood.hpp"

namespace lariat {

std::optional<Index> Layout::place_of_shape() const {
  const auto found =
      std::ranges::find_if(kinds, [](const std::string& kind) { return kind == "sigma" || kind == "dispersion"; });
  return found == kinds.end() ? std::nullopt : std::optional(found - kinds.begin());
}

Indices Layout::places_of(std::string_view kind) const {
  return where(parameters(), [&](Index j) { return kinds[j] == kind; });
}

void Layout::add(const std::string& name, const std::string& kind) {
  names.push_back(name);
  kinds.push_back(kind);
}

std::string Layout::label(Index parameter) const { return label_of(row(parameter)); }

std::string label_of(const Values& row) {
  return row.text("class").empty() ? row.text("name") : row.text("class") + ":" + row.text("name");
}

Unscaler::Unscaler(const Encoding& encoding)
    : Unscaler(encoding, likelihood_of(encoding).shape() != Shape::none && !likelihood_of(encoding).is_least_squares(),
               false) {}

Unscaler::Unscaler(const Encoding& fitted, bool has_sigma, bool has_rate) {
  const Encoding& encoding = fitted.shown();
  const Index outputs = encoding.outputs();
  for (Index k = 0; k < encoding.intercepts(); ++k) layout_.add("intercept", "intercept");
  if (encoding.intercept && outputs > 1) layout_.classes = encoding.output_names();
  const Indices active = fitted.active();
  const auto add_entry = [&](Index from, Index to, double weight) {
    columns_.push_back({std::ranges::lower_bound(active, from) - active.begin(), layout_.parameters() + to,
                        weight * encoding.response_scale / fitted.scales[from], encoding.centres[to]});
  };
  for (const Index j : fitted.recoding ? Indices() : active) add_entry(j, j, 1);
  for (std::size_t e = 0; fitted.recoding && e < fitted.recoding->weights.size(); ++e)
    add_entry(fitted.recoding->fitted_places[e], fitted.recoding->shown_places[e], fitted.recoding->weights[e]);
  for (Index k = 0; k < outputs; ++k) {
    for (const std::string& name : encoding.names) layout_.add(name, "coefficient");
    if (outputs > 1) layout_.classes.resize(layout_.names.size(), encoding.output_names()[k]);
  }
  const char* shape = likelihood_of(encoding).shape() == Shape::dispersion ? "dispersion" : "sigma";
  if (has_sigma) layout_.add(shape, shape);
  if (has_rate) layout_.add("prior_rate", "prior_rate");
  how_ = {.columns = nullptr,
          .entries = std::ssize(columns_),
          .active = std::ssize(active),
          .outputs = outputs,
          .predictors = encoding.predictors(),
          .parameters = layout_.parameters(),
          .response_centre = encoding.response_centre,
          .response_scale = encoding.response_scale,
          .has_intercept = encoding.intercept,
          .is_relative = encoding.family == Family::multinomial,
          .has_sigma = has_sigma,
          .has_rate = has_rate};
}

kernels::Unscaling Unscaler::unscaling() const {
  kernels::Unscaling how = how_;
  how.columns = columns_.data();
  return how;
}

Numbers Unscaler::operator()(const ScaledDraw& draw) const {
  Numbers values(layout_.parameters());
  (*this)(draw, values.data());
  return values;
}

Values Layout::row(Index parameter) const {
  Values own{{"name", names[parameter]}, {"kind", kinds[parameter]}};
  if (parameter < std::ssize(classes)) own.set("class", classes[parameter]);
  if (kinds[parameter] == "spread") own.set("class", kinds[parameter]);
  return own;
}

std::vector<Values> rows_of(const Layout& layout) {
  std::vector<Values> rows;
  for (Index j = 0; j < layout.parameters(); ++j) rows.push_back(layout.row(j));
  return rows;
}

void set_column(std::vector<Values>& rows, std::string_view key, const Numbers& values) {
  for (std::size_t j = 0; j < values.size(); ++j) rows[j].set(key, values[j]);
}

}  // namespace lariat
