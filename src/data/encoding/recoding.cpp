#include "data/encoding/recoding.hpp"

#include <boost/algorithm/string/split.hpp>
#include <set>
#include "base/text/text.hpp"
#include "data/encoding/new_rows.hpp"
#include "data/encoding/stated_priors.hpp"

namespace lariat {
namespace {

/// Each factor's column, with the level that it indicates. That is empty for numbers.
using Monomial = std::map<std::string, std::string>;
using WeightedSum = std::map<Index, double>;

double mean_of_factor(const Table& table, const Selection& chosen, const std::string& name, const std::string& level) {
  const Column& column = *std::ranges::find(table.columns, name, &Column::name);
  Terms values = as_vector(column.values)(chosen.rows);
  const Terms weights = values.isNaN().select(0, as_vector(chosen.row_weights).array());
  if (!level.empty())
    values = (as_vector(match_labels(column, {level}, true))(chosen.rows).array() == 0).cast<double>();
  return (weights * values.isNaN().select(0, values)).sum() / weights.sum();
}

class Recoder {
 public:
  Recoder(const Encoding& encoding, const Table& table, const Selection& chosen)
      : encoding_(encoding), table_(table), chosen_(chosen) {
    for (const Range own : encoding.by_column()) {
      if (!encoding.baselines[own.first].empty()) levels_[encoding.columns[own.first]] = encoding.levels_of(own);
    }
    for (Index j = 0; j < encoding.predictors(); ++j) places_[monomials_.emplace_back(monomial_of(j))] = j;
  }

  std::vector<RecodedColumn> columns() {
    std::vector<RecodedColumn> all;
    std::set<Monomial> added;
    for (const Index j : encoding_.active()) {
      if (WeightedSum sum = centred(monomials_[j]); sum.size() > 1)
        all.push_back({j, false, encoding_.names[j], std::move(sum)});
      for (const Monomial& other :
           encoding_.penalized[j] > 0 ? with_baselines(monomials_[j]) : std::vector<Monomial>()) {
        if (places_.contains(other) || !added.insert(other).second) continue;
        if (WeightedSum sum = centred(other); !sum.empty())
          all.push_back({j, true, name_of_product(other), std::move(sum)});
      }
    }
    return all;
  }

 private:
  Monomial monomial_of(Index j) const {
    const std::vector<DerivedColumn>& derived = encoding_.derivation.columns;
    const auto made = std::ranges::find(derived, encoding_.names[j], &DerivedColumn::name);
    Monomial factors;
    if (made != derived.end() && made->kind == DerivedColumn::Kind::product) {
      for (std::size_t k = 0; k < made->parts.size(); ++k) factors[made->parts[k]] = made->details[k];
    } else if (!origin_of(table_).named.empty() && encoding_.names[j].find(':') != std::string::npos) {
      factors = factors_in_name(encoding_.names[j]);
    }
    return factors.empty() ? Monomial{{encoding_.columns[j], encoding_.levels[j]}} : factors;
  }

  // R multiplies a formula's columns itself, and calls a product doseHigh:age. Empty if the name is not like that.
  Monomial factors_in_name(const std::string& name) const {
    Names parts;
    Monomial factors;
    for (const std::string& part : boost::split(parts, name, [](char letter) { return letter == ':'; })) {
      const Indices found =
          where(encoding_.predictors(), [&](Index k) { return encoding_.columns[k] + encoding_.levels[k] == part; });
      if (found.size() != 1) return {};
      factors[encoding_.columns[found[0]]] = encoding_.levels[found[0]];
    }
    return factors;
  }

  static std::string name_of_product(const Monomial& factors) {
    Names parts;
    for (const auto& [column, level] : factors) parts.push_back(level.empty() ? column : column + "=" + level);
    return joined(parts, ":");
  }

  static Monomial without(Monomial factors, const std::string& column) {
    factors.erase(column);
    return factors;
  }

  // With each choice of its categories at their baselines. Of two levels, one centred column already treats both alike.
  std::vector<Monomial> with_baselines(const Monomial& factors) const {
    std::vector<Monomial> all{factors};
    for (const auto& [column, level] : factors) {
      if (!levels_.contains(column) || levels_.at(column).size() < 3) continue;
      for (Monomial other : std::vector(all)) {
        other[column] = levels_.at(column)[0];
        all.push_back(other);
      }
    }
    return all;
  }

  // Adds the product to the sum, and returns false if the model does not span it. A baseline is 1 less the other
  // levels.
  bool add(const Monomial& factors, double weight, WeightedSum& sum) const {
    if (const auto found = places_.find(factors); found != places_.end()) {
      if (encoding_.scales[found->second] > 0) sum[found->second] += weight;
      return true;
    }
    for (const auto& [column, level] : factors) {
      if (!levels_.contains(column) || levels_.at(column)[0] != level) continue;
      bool is_spanned = add(without(factors, column), weight, sum);
      Monomial other = factors;
      for (const std::string& label : std::span(levels_.at(column)).subspan(1)) {
        other[column] = label;
        is_spanned &= add(other, -weight, sum) || label == kMissingLevel;
      }
      return is_spanned;
    }
    return factors.empty();
  }

  // The product of (factor - mean), multiplied out. A factor keeps its zero if the model lacks the term without it,
  // since that zero is then part of the model. Empty if the model does not span the result.
  WeightedSum centred(const Monomial& factors) {
    std::vector<std::pair<Monomial, double>> terms{{factors, 1}};
    for (const auto& [column, level] : factors) {
      if (WeightedSum unused; factors.size() == 1 || !add(without(factors, column), 1, unused)) continue;
      const auto [mean, is_new] = means_.try_emplace({column, level});
      if (is_new) mean->second = mean_of_factor(table_, chosen_, column, level);
      for (const auto& [term, weight] : std::vector(terms))
        terms.emplace_back(without(term, column), -mean->second * weight);
    }
    WeightedSum sum;
    const bool is_spanned =
        std::ranges::all_of(terms, [&](const auto& term) { return add(term.first, term.second, sum); });
    return is_spanned ? sum : WeightedSum();
  }

  const Encoding& encoding_;
  const Table& table_;
  const Selection& chosen_;
  std::map<std::string, Names> levels_;  // Of each category, its baseline first
  std::vector<Monomial> monomials_;
  std::map<Monomial, Index> places_;
  std::map<std::pair<std::string, std::string>, double> means_;
};

}  // namespace

std::vector<RecodedColumn> recoded_columns(const Encoding& encoding, const Table& table, const Selection& chosen) {
  const bool has_constant = encoding.intercept || encoding.family == Family::cox || encoding.family == Family::ordinal;
  const bool is_plain = encoding.derivation.columns.empty() && origin_of(table).named.empty() &&
                        std::ranges::all_of(encoding.baselines, &std::string::empty);
  if (!has_constant || is_plain || encoding.variants.size() > 0) return {};
  std::vector<RecodedColumn> columns = Recoder(encoding, table, chosen).columns();
  // A stated prior is for the coefficient as it is shown, so no other column may add to that.
  std::erase_if(columns, [&](const RecodedColumn& column) {
    return std::ranges::any_of(encoding.stated, [&](Index j) { return column.sum.contains(j); });
  });
  return columns;
}

Numbers slope_centres(const Encoding& encoding, const Table& table, const Selection& chosen) {
  Numbers centres;
  const StatedPriors priors(encoding);
  for (const GroupEncoding& group : encoding.groups) {
    const bool keeps_zero = priors.of_sd(group.sd_names()[0]) != nullptr;
    for (const std::string& effect : group.effects) {
      const bool is_absorbed = group.correlated && group.effects[0] == kInterceptEffect && effect != kInterceptEffect;
      centres.push_back(is_absorbed && !keeps_zero ? mean_of_factor(table, chosen, effect, "") : 0);
    }
  }
  return centres;
}

}  // namespace lariat
