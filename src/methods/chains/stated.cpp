#include "methods/chains/stated.hpp"

#include "base/text/text.hpp"
#include "model/parameters.hpp"

namespace lariat {

namespace {

PriorLaw law_of_scale(const Statement& statement, double factor) {
  constexpr double kLeastMass = 1e-12;
  require(statement.law.is_flat() || statement.law.upper_tail(0) > kLeastMass,
          "`priors`: {} is above zero, where {} has no mass.", in_quotes(statement.target), statement.law_text);
  return statement.law.scaled(factor);
}

}  // namespace

bool states_intercept(const Encoding& encoding, const StatedPriors& priors) {
  return std::ranges::any_of(up_to(encoding.outputs()),
                             [&](Index k) { return !law_of(priors.of_intercept(k)).is_flat(); });
}

Vector shifts_to_zeros(const Encoding& encoding) {
  const Unscaler unscaler(encoding);
  const kernels::Unscaling how = unscaler.unscaling();
  Vector shifts = Vector::Zero(how.active);
  for (const auto& [from, to, factor, centre] : std::span(how.columns, how.entries))
    shifts[from] += factor * centre / how.response_scale;
  return shifts;
}

std::vector<PriorLaw> coefficient_laws(const Encoding& encoding, const StatedPriors& priors) {
  const double unit = 1 / encoding.response_scale;
  std::vector<PriorLaw> laws;
  for (Index k = 0; k < encoding.outputs(); ++k) {
    if (states_intercept(encoding, priors))
      laws.push_back(law_of(priors.of_intercept(k)).scaled(unit, encoding.response_centre));
    for (const Index j : encoding.stated)
      laws.push_back(law_of(priors.of_coefficient(k, j)).scaled(unit * encoding.scales[j]));
  }
  return laws;
}

std::vector<std::optional<PriorLaw>> sd_laws(const Encoding& encoding, const StatedPriors& priors,
                                             const GroupEncoding& group) {
  const Names names = group.sd_names();
  std::vector<std::optional<PriorLaw>> laws(names.size());
  for (std::size_t a = 0; a < names.size(); ++a) {
    if (const Statement* own = priors.of_sd(names[a]))
      laws[a] = law_of_scale(*own, (group.is_curve() ? 1 : group.scales[a]) / encoding.response_scale);
  }
  if (std::ranges::none_of(laws, [](const auto& law) { return law.has_value(); })) laws.clear();
  return laws;
}

// By default one sd of a column changes the log of the shape by a standard normal amount.
void set_noise_laws(const Encoding& encoding, const StatedPriors& priors, Model& model) {
  if (const Statement* own = priors.of_shape()) model.shape_law = law_of_scale(*own, 1 / encoding.response_scale);
  for (std::size_t j = 0; const std::string& name : encoding.spread.names()) {
    const Statement* own = priors.of_spread(name);
    model.spread_laws.push_back(own != nullptr ? own->law.scaled(encoding.spread.sds[j])
                                               : PriorLaw{PriorLaw::Kind::normal});
    ++j;
  }
}

void require_proper_priors(const Encoding& encoding, const StatedPriors& priors, const Model& model,
                           const Indices& flat) {
  require(model.y.cutpoints.size() == 0 && !model.ignores_common_shift(),
          "`prior-only` does not go with `family {}`, whose levels have a flat prior.", name_of(encoding.family));
  const Indices active = encoding.active();
  Names lacking;
  const auto add_unless = [&](bool is_proper, const std::string& name) {
    if (!is_proper && std::ranges::count(lacking, name) == 0) lacking.push_back(name);
  };
  for (Index k = 0; k < encoding.outputs(); ++k) {
    add_unless(!encoding.intercept || !law_of(priors.of_intercept(k)).is_flat(), kInterceptEffect);
    for (const Index j : encoding.stated) add_unless(!law_of(priors.of_coefficient(k, j)).is_flat(), encoding.names[j]);
  }
  for (const Index k : flat) lacking.push_back(encoding.names[active[k]]);
  add_unless(!model.learns_shape || (model.shape_law ? !model.shape_law->is_flat() : !model.has_sigma()),
             model.has_sigma() ? "(sigma)" : "(dispersion)");
  for (const Statement& statement : priors.statements()) {
    if (statement.target.starts_with('(')) add_unless(!statement.law.is_flat(), statement.target);
  }
  require(lacking.empty(), "`prior-only` needs a proper prior for every parameter. In `priors`, give one to {}.",
          list_some(lacking, 8));
}

}  // namespace lariat
