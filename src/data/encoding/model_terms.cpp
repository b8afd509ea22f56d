#include "data/encoding/model_terms.hpp"

#include <set>

#include "base/text/text.hpp"
#include "data/encoding/baselines.hpp"
#include "data/encoding/censoring.hpp"
#include "data/files/plink.hpp"
#include "data/types/column_names.hpp"

namespace lariat {
namespace {

using DerivedKind = DerivedColumn::Kind;

constexpr Index kMostProducts = 20'000, kMostSlopes = 8;

void append_new(Names& names, const std::string& name) {
  if (std::ranges::count(names, name) == 0) names.push_back(name);
}

class Expansion {
 public:
  Expansion(const Table& table, ModelTerms& terms)
      : table_(table), terms_(terms), settings_(terms.settings), raw_(column_names(table)) {}

  Table run() && {
    Formula formula = read_formula();
    settings_.response = column_of(formula.response);
    settings_.intercept = settings_.intercept && formula.intercept;
    add_offsets(formula.offsets);
    find_baselines(formula);
    Names predictors;
    for (const Product& term : formula.terms) {
      const Names own = term.size() == 1 ? Names{column_of(term[0])} : products_of(term, formula.terms);
      predictors.insert(predictors.end(), own.begin(), own.end());
      if (std::ranges::any_of(named_terms_, [&](const Product& named) { return is_same_term(named, term); }))
        settings_.named.insert(settings_.named.end(), own.begin(), own.end());
    }
    for (const RandomPart& part : formula.random) add_grouping(part);
    for (const SmoothPart& part : formula.smooths) add_curves(part);
    choose_predictors(predictors);
    return std::move(table_);
  }

 private:
  // The dot leaves out the groupings, and whatever a table without a formula would.
  Formula read_formula() {
    const Formula named = parse_formula(settings_.formula);
    named_terms_ = named.terms;
    ModelSettings plain = settings_;
    plain.response = raw_[find_name(raw_, named.response.column, "`formula`", table_.source)];
    for (const std::string& name : named.columns) find_name(raw_, name, "`formula`", table_.source);
    for (const Variable& offset : named.offsets) plain.exclude.push_back(offset.column);
    for (const RandomPart& part : named.random) {
      for (const Variable& variable : part.grouping) plain.random.push_back(variable.column);
    }
    Names ignored, dot;
    const Roles roles = assign_roles(table_, plain, Predictors::all_others, {ignored, ignored}, {{plain.response}});
    for (const auto* own : {&roles.sparse_predictors, &roles.predictors}) {
      for (const Column* predictor : *own) dot.push_back(predictor->name);
    }
    Formula formula = parse_formula(settings_.formula, dot);
    if (origin_of(table_).genotypes) find_environment(formula);
    require(!formula.terms.empty() || !formula.random.empty() || origin_of(table_).genotypes || !settings_.se.empty() ||
                !settings_.spread.empty(),
            "`formula` has no predictors.");
    return formula;
  }

  // Beside genotypes the dot stands for the variants, which are in the model whether or not it is written.
  void find_environment(Formula& without_variants) {
    const Variable variants{"."};
    const Formula formula = parse_formula(settings_.formula, {variants.column});
    const auto has_them = [&](const Product& term) { return std::ranges::count(term, variants) > 0; };
    for (const RandomPart& part : formula.random)
      require(
          !has_them(part.grouping) && std::ranges::none_of(part.slopes, has_them),
          "`formula`: the variants cannot be part of a random term. For effects that differ by site, write site * .");
    for (Product term : formula.terms) {
      if (!has_them(term) || term.size() == 1) continue;
      require(term.size() == 2 && terms_.environment.empty(),
              "`formula`: the variants can interact with one category. To cross two, make one column of them.");
      std::erase(term, variants);
      terms_.environment = column_of(term[0]);
      if (std::ranges::count(without_variants.terms, term) == 0) without_variants.terms.push_back(term);
    }
  }

  std::string column_of(const Variable& variable) {
    Variable inner{raw_[find_name(raw_, variable.column, "`formula`", table_.source)]};
    for (const std::string& function : variable.functions) {
      const std::string part = inner.name();
      inner.functions.push_back(function);
      derive(table_, terms_.derivation, {inner.name(), DerivedKind::function, {part}, {function}});
    }
    if (variable.degree == 0) return inner.name();
    const Column& argument = *std::ranges::find(table_.columns, inner.name(), &Column::name);
    std::tie(inner.degree, inner.degrees) = std::pair(variable.degree, variable.degrees);
    derive(table_, terms_.derivation, polynomial_in(table_, argument, inner.degree, inner.name()));
    return inner.name();
  }

  void add_offsets(const std::vector<Variable>& offsets) {
    if (offsets.empty()) return;
    Names parts;
    for (const Variable& offset : offsets) parts.push_back(column_of(offset));
    if (!settings_.offset.empty()) parts.push_back(column_of({settings_.offset}));
    derive(table_, terms_.derivation, {settings_.offset = "(offset)", DerivedKind::sum, parts});
  }

  // Interactions and slopes use the baselines that main effects get, over the rows that will be fitted.
  void find_baselines(const Formula& formula) {
    std::vector<Product> all = formula.terms;
    for (const RandomPart& part : formula.random) all.insert(all.end(), part.slopes.begin(), part.slopes.end());
    if (std::ranges::all_of(all, [](const Product& term) { return term.size() == 1; }) &&
        all.size() == formula.terms.size())
      return;
    ModelSettings plain = settings_;
    plain.intercept = true;
    for (const Product& term : all) {
      for (const Variable& variable : term) append_new(plain.predictors, column_of(variable));
    }
    Names ignored;
    const Selection chosen = select(table_, plain, {ignored, ignored});
    for (const auto& [own, baseline] : chosen.baselines) {
      Names& levels = levels_[own->name] = {label_of(*own, baseline)};
      for (const double level : distinct_values(*own, chosen.rows, own->levels.size())) {
        if (level != baseline) levels.push_back(label_of(*own, level));
      }
    }
  }

  // As in R, a category drops its baseline only if the model has the same term without it.
  Names products_of(const Product& term, const std::vector<Product>& model, bool has_intercept = true) {
    std::vector<DerivedColumn> products{{"", DerivedKind::product, {}}};
    for (const Variable& variable : term) {
      Product margin = term;
      std::erase(margin, variable);
      const bool has_margin = margin.empty() ? has_intercept : std::ranges::any_of(model, [&](const Product& other) {
        return is_same_term(other, margin);
      });
      const std::string name = column_of(variable);
      const Names levels =
          levels_.contains(name) ? Names(levels_[name].begin() + (has_margin ? 1 : 0), levels_[name].end()) : Names{""};
      require(std::ssize(products) * std::ssize(levels) + std::ssize(terms_.derivation.columns) <= kMostProducts,
              "`formula` would make over {} columns of interactions. For many levels, use a random term.",
              kMostProducts);
      products = extended(products, name, levels);
    }
    Names names;
    for (const DerivedColumn& product : products) {
      if (product.name != product.parts[0]) derive(table_, terms_.derivation, product);
      names.push_back(product.name);
    }
    return names;
  }

  static std::vector<DerivedColumn> extended(const std::vector<DerivedColumn>& products, const std::string& name,
                                             const Names& levels) {
    std::vector<DerivedColumn> longer;
    for (const std::string& level : levels) {
      for (DerivedColumn product : products) {
        product.name += (product.parts.empty() ? "" : ":") + name + (level.empty() ? "" : "=" + level);
        product.parts.push_back(name);
        product.details.push_back(level);
        longer.push_back(std::move(product));
      }
    }
    return longer;
  }

  void add_grouping(const RandomPart& part) {
    Names parts, effects(part.intercept ? 1 : 0, kInterceptEffect);
    for (const Variable& variable : part.grouping) parts.push_back(column_of(variable));
    const std::string name = joined(parts, ":");
    if (parts.size() > 1) derive(table_, terms_.derivation, {name, DerivedKind::combination, parts, {"\""}});
    // Without an intercept the first category keeps every level, and so stands in for one.
    bool has_constant = part.intercept;
    for (const Product& slope : part.slopes) {
      std::ranges::copy(products_of(slope, part.slopes, has_constant), std::back_inserter(effects));
      has_constant |= slope.size() == 1 && levels_.contains(column_of(slope[0]));
    }
    require(std::ssize(effects) <= kMostSlopes, "each level of {} would have {} effects, and the limit is {}.",
            in_quotes(name), effects.size(), kMostSlopes);
    terms_.groups.push_back({name, name, effects, part.correlated && effects.size() > 1});
  }

  void add_curves(const SmoothPart& part) {
    const std::string argument = column_of(part.variable), name = fmt::format("s({})", argument);
    const Index knots = part.knots.value_or(GroupEncoding().most_knots);
    if (!part.by) return terms_.groups.push_back({.name = name, .column = argument, .most_knots = knots});
    const std::string by = column_of(*part.by);
    require(levels_.contains(by), "`formula`: by needs a category, and {} holds numbers. Put it in factor().",
            in_quotes(by));
    for (const std::string& level : levels_[by])
      terms_.groups.push_back({fmt::format("{}:{}={}", name, by, level), argument, {}, false, by, level, knots});
  }

  void choose_predictors(Names predictors) {
    std::erase(predictors, settings_.response);
    std::erase_if(settings_.baseline, [&](const std::string& entry) {
      const auto is_named = [&](const std::string& name) { return entry.starts_with(name + "="); };
      return entry.find('=') != std::string::npos && std::ranges::none_of(predictors, is_named);
    });
    settings_.predictors = predictors;
    if (!predictors.empty()) return;
    settings_.exclude = column_names(table_);
    std::erase(settings_.exclude, settings_.response);
  }

  Table table_;
  ModelTerms& terms_;
  ModelSettings& settings_;
  Names raw_;
  std::vector<Product> named_terms_;     // Those that do not come by the dot
  std::map<std::string, Names> levels_;  // Of each category in use, its baseline first
};

// Of a response file beside genotypes, only the columns that are named take part.
void take_covariates(const Table& table, ModelSettings& settings) {
  if (!origin_of(table).genotypes) {
    return require(
        settings.covariates.empty() && settings.min_frequency == 0,
        "`covariates` and `min-frequency` need genotypes in a .bed, VCF or BCF file. For a table, use `unpenalized`.");
  }
  for (const Names* more : {&settings.covariates, &settings.smooth, &settings.treatment}) {
    for (const std::string& name : *more) append_new(settings.predictors, name);
  }
  for (const std::string& name : settings.covariates) append_new(settings.unpenalized, name);
}

// Cells such as <0.05 in a measured response are its censoring.
void take_bounds(ModelTerms& terms) {
  const ModelSettings& settings = terms.settings;
  const bool is_measured =
      settings.family == Family::automatic || settings.family == Family::gaussian || settings.family == Family::student;
  if (!is_measured || !settings.trials.empty() || std::ranges::none_of(terms.table->columns, has_bounds)) return;
  Names ignored;
  const Variable response =
      settings.formula.empty()
          ? Variable{assign_roles(*terms.table, settings, Predictors::only_those_named, {ignored, ignored})
                         .response->name}
          : parse_formula(settings.formula).response;
  if (std::ranges::all_of(response.functions, [](const std::string& name) { return is_one_of(name, {"log", "sqrt"}); }))
    terms.table = with_bounds_taken(terms.table, response.column);
}

}  // namespace

TermColumns ModelTerms::columns() const {
  TermColumns own;
  for (const GroupEncoding& group : groups) {
    for (const std::string& name : group.columns()) append_new(own.of_groups, name);
    if (!group.is_curve()) own.groupings.push_back(group.column);
  }
  for (const std::string& name : settings.spread) append_new(own.of_groups, name);
  for (const SourceColumn& source : derivation.sources) own.sources.push_back(source.name);
  for (const DerivedColumn& column : derivation.columns) own.derived.push_back(column.name);
  return own;
}

bool refuses_groupings(const ModelSettings& settings, const Table& table) {
  return settings.random == Names{"none"} && std::ranges::count(table.columns, "none", &Column::name) == 0;
}

ModelTerms expand_terms(std::shared_ptr<const Table> table, ModelSettings settings) {
  ModelTerms terms{std::move(table), std::move(settings)};
  ModelSettings& own = terms.settings;
  if (refuses_groupings(own, *terms.table)) own.random.clear();
  take_bounds(terms);
  if (!own.formula.empty()) terms.table = std::make_shared<const Table>(Expansion(*terms.table, terms).run());
  take_covariates(*terms.table, own);
  if (origin_of(*terms.table).genotypes && (own.family == Family::automatic || own.family == Family::binomial) &&
      own.trials.empty()) {
    Names ignored;
    const std::string response =
        assign_roles(*terms.table, own, Predictors::all_others, {ignored, ignored}).response->name;
    terms.table =
        std::make_shared<const Table>(with_plink_response(*terms.table, response, own.family == Family::binomial));
  }
  const Names names = column_names(*terms.table);
  for (const std::string& given : own.random) {
    const std::string& name = names[find_name(names, given, "`random`", terms.table->source)];
    terms.groups.push_back({name, name, {kInterceptEffect}});
  }
  for (const std::string& given : own.smooth) {
    const std::string& name = names[find_name(names, given, "`smooth`", terms.table->source)];
    terms.groups.push_back({fmt::format("s({})", name), name});
    if (!own.predictors.empty()) append_new(own.predictors, name);
  }
  Names spread;
  for (const std::string& given : own.spread)
    append_new(spread, names[find_name(names, given, "`spread`", terms.table->source)]);
  own.spread = spread;
  std::set<std::string> seen;
  for (const GroupEncoding& group : terms.groups) {
    for (const std::string& name : group.sd_names())
      require(seen.insert(name).second, "the model has the term {} twice.", in_quotes(name));
  }
  return terms;
}

}  // namespace lariat
