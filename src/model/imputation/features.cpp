#include "model/imputation/features.hpp"

#include <set>
#include "base/text/text.hpp"
#include "model/imputation/response_features.hpp"

namespace lariat {
namespace {

// A category with more levels acts through its levels' means, and is matched on its commonest ones.
constexpr Index kMostIndicators = 20, kMostFeatures = 150, kCurveFeatures = 3;

Grouping grouping_of(const Terms& labels) {
  Grouping grouping;
  std::map<double, Index> known;
  for (const double label : labels)
    grouping.group_of.push_back(known.try_emplace(label, std::ssize(known)).first->second);
  grouping.groups = std::ssize(known);
  return grouping;
}

// Waves over the ranks, which span what a smooth curve adds to a line.
std::vector<Terms> waves_of(const Terms& values) {
  Numbers sorted;
  std::ranges::copy_if(values, std::back_inserter(sorted), [](double value) { return !std::isnan(value); });
  std::ranges::sort(sorted);
  const Terms angles = values.unaryExpr([&](double value) {
    const auto [first, last] = std::equal_range(sorted.begin(), sorted.end(), std::isnan(value) ? 0 : value);
    return std::isnan(value)
               ? value
               : std::numbers::pi * static_cast<double>((first - sorted.begin()) + (last - sorted.begin())) / 2 /
                     static_cast<double>(sorted.size());
  });
  std::vector<Terms> waves;
  for (Index k = 2; k < 2 + kCurveFeatures; ++k) waves.emplace_back((static_cast<double>(k) * angles).cos());
  return waves;
}

// Whether a name such as poly(age, 2)1 has this variable in it.
bool mentions(const std::string& name, const std::string& variable) {
  const auto is_letter = [&](std::size_t at) {
    return at < name.size() &&
           (std::isalnum(static_cast<unsigned char>(name[at])) != 0 || name[at] == '_' || name[at] == '.');
  };
  for (std::size_t at = name.find(variable); at != std::string::npos; at = name.find(variable, at + 1)) {
    if (!is_letter(at - 1) && !is_letter(at + variable.size())) return true;
  }
  return false;
}

class FeatureMaker {
 public:
  FeatureMaker(const Design& design, const TableGaps& gaps)
      : design_(design), gaps_(gaps), table_(gaps.emptied(design.table())) {
    for (const Range own : design.selection().table_rows()) out_.rows.push_back(design.selection().rows[own.first]);
    for (const Column& column : table_.columns) by_name_[column.name] = &column;
    for (const auto* columns : {&design.selection().predictors, &design.selection().of_groups}) {
      for (const Column* column : *columns) add_use(column->name);
    }
  }

  Features make() && {
    for (const Terms& values : response_features(design_)) add_plain(standardised(values), {.is_response = true});
    out_.has_measured_response = design_.likelihood().shape() == Shape::sigma && !design_.encoding().is_censored;
    if (design_.likelihood().takes_counts()) out_.counts = values_of(*design_.selection().response);
    const Indices of_response = up_to(std::ssize(columns_));
    add_plain(Terms::Ones(std::ssize(out_.rows)), {.is_response = true});
    for (const GroupEncoding& group : design_.encoding().groups) {
      if (!group.is_curve() && uses_.erase(group.column) > 0) add_grouping(*by_name_.at(group.column));
    }
    add_unknowns();
    for (const auto& [source, names] : uses_) add_known(source, names);
    const Index plain = std::ssize(columns_);
    for (const DerivedColumn& made : gaps_.derivation.columns) {
      if (made.kind == DerivedColumn::Kind::product) add_products(made, of_response);
    }
    for (Index g = 0; g < std::ssize(out_.groupings); ++g) add_means(g, plain, std::ssize(of_response));
    out_.values.setZero(std::ssize(out_.rows), std::ssize(out_.kinds));
    for (const Range rows : in_blocks({0, out_.values.rows()}, 64)) {
      for (Index f = 0; f < plain; ++f)
        out_.values.col(f).segment(rows.first, rows.size()) = columns_[f].segment(rows.first, rows.size());
    }
    return std::move(out_);
  }

 private:
  Terms values_of(const Column& column) const { return as_vector(column.values)(out_.rows); }

  // A function of one column stands for it, as that is the scale on which the model is linear.
  void add_use(const std::string& name) {
    const auto made = std::ranges::find(gaps_.derivation.columns, name, &DerivedColumn::name);
    if (made != gaps_.derivation.columns.end() && made->kind == DerivedColumn::Kind::product) {
      for (const std::string& part : made->parts) add_use(part);
    } else {
      const Names sources = gaps_.derivation.raw_sources_of(name);
      uses_[sources.size() == 1 ? sources[0] : name].insert(name);
    }
  }

  static Terms standardised(const Terms& values, bool is_indicator = false) {
    const Spread spread = spread_of(Vector((!values.isNaN()).cast<double>()),
                                    values.isNaN().select(values.maxCoeff<Eigen::PropagateNumbers>(), values));
    return spread.sd > 0 ? Terms(values.isNaN().select(0, (values - spread.mean) / (is_indicator ? 1 : spread.sd)))
                         : Terms::Zero(values.size());
  }

  Index add_plain(Terms values, Feature kind) {
    columns_.push_back(std::move(values));
    out_.kinds.push_back(std::move(kind));
    return std::ssize(columns_) - 1;
  }

  void add_levels(const Column& column, const Feature& kind) {
    const Terms codes = values_of(column);
    std::map<double, Index> counts;
    for (const double code : codes) counts[std::isnan(code) ? -1 : code] += 1;
    counts.erase(-1);
    std::vector<std::pair<double, Index>> levels(counts.begin(), counts.end());
    std::ranges::stable_sort(levels, std::greater(), &std::pair<double, Index>::second);
    for (Index k = 0; k < std::min(std::ssize(levels), kMostIndicators); ++k) {
      const auto indicator = codes.isNaN().select(kNaN, (codes == levels[k].first).cast<double>());
      places_[{column.name, label_of(column, levels[k].first)}] =
          k == 1 && levels.size() == 2 ? std::ssize(columns_) - 1 : add_plain(standardised(indicator, true), kind);
    }
  }

  void add_column(const Column& column, const Feature& kind) {
    if (!column.levels.empty()) return add_levels(column, kind);
    places_[{column.name, ""}] = add_plain(standardised(values_of(column)), kind);
    const auto is_its_curve = [&](const GroupEncoding& group) {
      return group.is_curve() && group.column == column.name;
    };
    if (std::ranges::none_of(design_.encoding().groups, is_its_curve)) return;
    for (const Terms& wave : waves_of(values_of(column))) add_plain(standardised(wave), kind);
  }

  // With few groups, means could give a row's own value away.
  void add_grouping(const Column& column) {
    if (out_.groupings.emplace_back(grouping_of(values_of(column))).groups <= kMostIndicators)
      add_levels(column, {.is_of_groups = true});
  }

  void add_known(const std::string& source, const std::set<std::string>& names) {
    for (const std::string& name : names) {
      const Column& column = *by_name_.at(name);
      const bool has_many_levels = std::ssize(column.levels) > kMostIndicators && !values_of(column).hasNaN();
      has_many_levels ? add_grouping(column) : add_column(column, {});
    }
    if (const Terms values = values_of(*by_name_.at(source)); values.hasNaN())
      add_plain(standardised(values.isNaN().cast<double>(), true), {});
  }

  // The columns that R made from one variable, such as those of a spline, must come from one donor.
  bool go_together(const ColumnGaps& one, const ColumnGaps& other) const {
    return std::ranges::any_of(origin_of(table_).named, [&](const std::string& variable) {
      return one.rows == other.rows && mentions(table_.columns[one.place].name, variable) &&
             mentions(table_.columns[other.place].name, variable);
    });
  }

  void add_unknowns() {
    for (Index k = 0; k < std::ssize(gaps_.columns); ++k) {
      const auto partner = std::ranges::find_if(out_.unknowns, [&](const Unknown& own) {
        return go_together(gaps_.columns[own.columns[0]], gaps_.columns[k]);
      });
      (partner != out_.unknowns.end() ? *partner : out_.unknowns.emplace_back()).columns.push_back(k);
    }
    for (Index u = 0; u < std::ssize(out_.unknowns); ++u) {
      Unknown& own = out_.unknowns[u];
      own.own.first = std::ssize(columns_);
      for (const Index k : own.columns) {
        const auto uses = uses_.extract(table_.columns[gaps_.columns[k].place].name);
        for (const std::string& name : uses.mapped()) add_column(*by_name_.at(name), {.owners = {u}});
      }
      own.own.last = std::ssize(columns_);
      const Terms values = values_of(table_.columns[gaps_.columns[own.columns[0]].place]);
      for (Index i = 0; i < values.size(); ++i) (std::isnan(values[i]) ? own.gaps : own.seen).push_back(i);
      for (Index g = 0; g < std::ssize(out_.groupings); ++g) {
        const bool is_coarser = own.grouping < 0 || out_.groupings[g].groups < out_.groupings[own.grouping].groups;
        if (is_coarser && is_constant_within(out_.groupings[g], values, own.seen)) own.grouping = g;
      }
    }
  }

  // It takes several pairs of rows to show that.
  static bool is_constant_within(const Grouping& grouping, const Terms& values, const Indices& seen) {
    Terms firsts = Terms::Constant(grouping.groups, kNaN);
    const bool is_constant = std::ranges::all_of(seen, [&](Index i) {
      double& first = firsts[grouping.group_of[i]];
      return values[i] == (std::isnan(first) ? first = values[i] : first);
    });
    return is_constant && std::ssize(seen) >= (!firsts.isNaN()).count() + 10;
  }

  void add_product(Indices factors, bool is_response) {
    Indices owners;
    for (const Index f : factors) std::ranges::copy(out_.kinds[f].owners, std::back_inserter(owners));
    if (products_.insert(factors).second)
      out_.kinds.push_back({.factors = std::move(factors), .owners = owners, .is_response = is_response});
  }

  // Where the effect of x depends on z, so does what the response says of x.
  void add_products(const DerivedColumn& made, const Indices& of_response) {
    Indices factors;
    for (std::size_t k = 0; k < made.parts.size(); ++k) {
      const auto found = places_.find({made.parts[k], made.details[k]});
      if (found == places_.end()) return;
      factors.push_back(found->second);
    }
    if (factors.size() < 2) return;
    add_product(factors, false);
    for (std::size_t k = 0; k < factors.size(); ++k) {
      for (const Index response : out_.kinds[factors[k]].owners.empty() ? Indices() : of_response) {
        Indices with_response = factors;
        with_response[k] = response;
        add_product(with_response, true);
      }
    }
  }

  // Those of the known columns are left out where the groups are too few to tell so many means apart.
  void add_means(Index g, Index plain, Index of_response) {
    const Index groups = out_.groupings[g].groups;
    const bool takes_all = 4 * plain <= groups && std::ssize(out_.kinds) + plain <= kMostFeatures;
    for (Index f = 0; f < plain && groups > kMostIndicators; ++f) {
      const Indices& owners = out_.kinds[f].owners;
      const bool is_of_rows =
          owners.empty() ? f != of_response && !out_.kinds[f].is_of_groups : out_.unknowns[owners[0]].grouping != g;
      if (is_of_rows && (takes_all || f < of_response || !owners.empty()))
        out_.kinds.push_back({.factors = {f}, .grouping = g, .is_response = f < of_response, .is_of_groups = true});
    }
  }

  const Design& design_;
  const TableGaps& gaps_;
  Table table_;
  std::map<std::string, const Column*> by_name_;
  std::map<std::string, std::set<std::string>> uses_;            // The model's columns that each source gives
  std::map<std::pair<std::string, std::string>, Index> places_;  // The feature of a column, or of one of its levels
  std::set<Indices> products_;
  std::vector<Terms> columns_;
  Features out_;
};

}  // namespace

Features features_of(const Design& design, const TableGaps& gaps) { return FeatureMaker(design, gaps).make(); }

}  // namespace lariat
