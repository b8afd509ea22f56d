#include "api/reporting/priors.hpp"

#include "base/text/text.hpp"
#include "data/encoding/stated_priors.hpp"
#include "model/model.hpp"
#include "model/named_prior.hpp"
#include "model/resolve.hpp"

namespace lariat {
namespace {

// The parameters that keep each default, in the order of the table.
class DefaultPriors {
 public:
  DefaultPriors(const Encoding& encoding, const StatedPriors& priors, const Values& facts)
      : encoding_(encoding), priors_(priors), facts_(facts) {}

  std::vector<std::pair<std::string, Names>> list(double random_scale) && {
    if (encoding_.intercept && priors_.of_intercept(0) == nullptr) add("flat", kInterceptEffect);
    add_coefficients();
    add_noise();
    add_groups(random_scale);
    return std::move(all_);
  }

 private:
  void add(const std::string& law, const std::string& name) {
    const auto found = std::ranges::find(all_, law, &std::pair<std::string, Names>::first);
    (found == all_.end() ? all_.emplace_back(law, Names()) : *found).second.push_back(name);
  }

  bool has_sigma() const { return likelihood_of(encoding_).shape() == Shape::sigma; }

  void add_coefficients() {
    const std::string of_named =
        with_named_prior(encoding_).empty()
            ? "flat"
            : fmt::format("normal, with an sd of {} for what they add to a typical row",
                          has_sigma() ? fmt::format("{:.3g}", kCensoredNamedSd * encoding_.response_scale)
                                      : fmt::format("{}", kNamedSd));
    for (const Index j : encoding_.active()) {
      if (priors_.of_coefficient(encoding_.outputs() - 1, j) != nullptr && priors_.of_coefficient(0, j) != nullptr)
        continue;
      const bool is_shrunk =
          encoding_.penalized[j] > 0 && (encoding_.variants.size() == 0 || encoding_.variant_predictors().contains(j));
      add(is_shrunk                                        ? facts_.text("prior")
          : std::ranges::binary_search(encoding_.named, j) ? of_named
                                                           : "flat",
          encoding_.names[j]);
    }
  }

  void add_noise() {
    const bool is_default = priors_.of_shape() == nullptr && encoding_.se.empty() && facts_.find("sigma") == nullptr;
    if (is_default && has_sigma()) add("flat in its logarithm", "(sigma)");
    if (is_default && likelihood_of(encoding_).shape() == Shape::dispersion)
      add(fmt::format("lognormal(0, {})", kLogDispersionSd), "(dispersion)");
    if (encoding_.family == Family::ordinal) add("flat", "the cut points");
    for (std::size_t j = 0; const std::string& name : encoding_.spread.names()) {
      if (priors_.of_spread(name) == nullptr)
        add(fmt::format("normal(0, {:.3g})", 1 / encoding_.spread.sds[j]), "(spread " + name + ")");
      ++j;
    }
  }

  void add_groups(double random_scale) {
    const double unit = encoding_.se.empty() ? 1 : encoding_.response_scale;
    for (const GroupEncoding& group : encoding_.groups) {
      for (std::size_t a = 0; const std::string& name : group.sd_names()) {
        const double scale = random_scale * unit / (group.is_curve() ? 1 : group.scales[a++]);
        if (priors_.of_sd(name) == nullptr)
          add(fmt::format("student(3, 0, {:.3g}{})", scale, has_sigma() && encoding_.se.empty() ? " sigma" : ""),
              "(sd " + name + ")");
      }
      for (const std::string& name : group.correlation_names()) add("lkj(2)", "(correlation " + name + ")");
    }
  }

  const Encoding& encoding_;
  const StatedPriors& priors_;
  const Values& facts_;
  std::vector<std::pair<std::string, Names>> all_;
};

// Where nothing is shrunk, the prior's kind and rate play no part.
void report_unshrunk(Values& facts, const Encoding& encoding) {
  if (!encoding.named.empty()) facts.set("named", std::ssize(encoding.named));
  if (count_penalized(encoding) > 0 || (encoding.named.empty() && encoding.priors.empty() && encoding.predictors() > 0))
    return;
  facts.merge({{"prior", !encoding.stated.empty()             ? "stated"
                         : with_named_prior(encoding).empty() ? "flat"
                                                              : "normal"},
               {"prior_rate", kNaN},
               {"prior_rate_rule", ""}});
}

}  // namespace

void report_priors(Run& run, const Encoding& encoding, double random_scale) {
  Values& facts = run.result.facts;
  const StatedPriors priors(encoding);
  Section section{"priors", {}};
  Names phrases;
  const auto add = [&](const std::string& name, const std::string& law, bool is_given) {
    section.rows.push_back({{"name", name}, {"prior", law}, {"given", is_given}});
    phrases.push_back(fmt::format("{} ~ {}{}", name, law, is_given ? "" : " by default"));
  };
  for (const Statement& statement : priors.statements()) add(statement.target, statement.law_text, true);
  for (const auto& [law, names] : DefaultPriors(encoding, priors, facts).list(random_scale))
    add(list_some(names, 4), law, false);
  run.result.sections.push_back(std::move(section));
  if (!encoding.priors.empty() || encoding.prior_only) facts.set("priors_in_force", joined(phrases, "; "));
  if (encoding.prior_only) facts.set("prior_only", true);
  report_unshrunk(facts, encoding);
}

}  // namespace lariat
