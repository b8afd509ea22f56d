#include "api/capabilities.hpp"

#include <array>

#include "base/text/text.hpp"
#include "model/regulariser.hpp"
#include "model/shrinkage.hpp"

namespace lariat {
namespace {

constexpr std::array<Capability, 11> kCapabilities{{
    {"auto", Families::all, Priors::all, Penalties::none, true},
    {"flow", Families::with_kernel, Priors::with_rate, Penalties::none, true},
    {"admm", Families::least_squares, Priors::with_rate, Penalties::none, true},
    {"gibbs", Families::all, Priors::all, Penalties::none},
    {"hmc", Families::all, Priors::all, Penalties::none},
    {"wbb", Families::with_kernel, Priors::none, Penalties::weighable},
    {"bootstrap", Families::with_kernel, Priors::none, Penalties::all},
    {"fit", Families::with_kernel, Priors::none, Penalties::all},
    {"refit", Families::with_kernel, Priors::none, Penalties::lasso},
    {"select", Families::one_output, Priors::with_inclusion, Penalties::none},
    {"anneal", Families::least_squares, Priors::with_rate, Penalties::none},
}};

template <class Test>
std::string methods_that(Test test) {
  Names names;
  for (const Capability& capability : kCapabilities) {
    if (test(capability) && capability.name != "auto") names.emplace_back(capability.name);
  }
  return joined(names, ", ");
}

template <class Choice, class Test>
std::string choices_that(Test test) {
  Names names;
  for (std::size_t k = 0; k < names_of(Choice()).size(); ++k) {
    if (const auto choice = static_cast<Choice>(k); name_of(choice) != "auto" && test(choice))
      names.push_back(name_of(choice));
  }
  return joined(names, ", ");
}

// Newton's method needs a penalty that is a lasso or a ridge as it stands.
bool suits_newton(const PenaltySettings& penalty) {
  const double degree = make_regulariser(penalty.kind, penalty.q)->degree();
  return (degree == 1 || degree == 2) && penalty.matrix.empty();
}

std::string newton_penalties() {
  return choices_that<Penalty>([](Penalty kind) { return suits_newton({.kind = kind, .q = 0.5}); });
}

}  // namespace

bool has_rate(const PriorSettings& prior) { return make_shrinkage(prior)->has_rate(); }

bool Capability::takes(Family family) const {
  switch (families) {
    case Families::with_kernel: return likelihood_of(family).has_kernel();
    case Families::one_output: return family != Family::multinomial && family != Family::zero_inflated;
    case Families::least_squares: return likelihood_of(family).is_least_squares();
    case Families::all: break;
  }
  return true;
}

bool Capability::takes(const PriorSettings& prior) const {
  return priors == Priors::all || (priors == Priors::with_rate && has_rate(prior)) ||
         (priors == Priors::with_inclusion && make_shrinkage(prior)->has_inclusion());
}

// The search for subsets cannot give each term a weight.
bool Capability::takes(const PenaltySettings& penalty) const {
  switch (penalties) {
    case Penalties::none: return false;
    case Penalties::lasso: return penalty.kind == Penalty::lasso;
    case Penalties::weighable: return penalty.kind != Penalty::subset;
    case Penalties::all: break;
  }
  return true;
}

void Capability::require_family(Family family, const std::string& response) const {
  if (takes(family)) return;
  throw InputError(fmt::format("{} needs {}, but {} is {}. That is taken by: {}.", name,
                               families == Families::least_squares ? "a Gaussian response" : "another family",
                               in_quotes(response), name_of(family),
                               methods_that([&](const Capability& other) { return other.takes(family); })));
}

void Capability::require_prior(const PriorSettings& prior) const {
  require(has_rate(prior) || takes(prior), "`prior {}` needs `method {}`.", name_of(kind_of(prior)),
          methods_that([&](const Capability& other) { return other.priors == Priors::all; }));
}

void Capability::require_penalty(const PenaltySettings& penalty) const {
  require(penalties == Penalties::none || takes(penalty),
          "`penalty {}` does not go with `method {}`. It is taken by: {}.", name_of(penalty.kind), name,
          methods_that([&](const Capability& other) { return other.takes(penalty); }));
}

const Capability& capability_of(std::string_view name) {
  const auto* found = std::ranges::find(kCapabilities, name, &Capability::name);
  if (found == kCapabilities.end()) throw RunError(fmt::format("{} is not in the table of capabilities.", name));
  return *found;
}

void require_penalty_for(Family family, const PenaltySettings& penalty) {
  require(likelihood_of(family).is_least_squares() || suits_newton(penalty), "a {} response takes only the plain {}.",
          name_of(family), newton_penalties());
}

std::string capability_table() {
  std::string table = "| Method | Families | Priors | Penalties |\n| --- | --- | --- | --- |\n";
  for (const Capability& own : kCapabilities) {
    table += fmt::format("| {} | {} | {} | {} |\n", own.name,
                         choices_that<Family>([&](Family family) { return own.takes(family); }),
                         choices_that<Prior>([&](Prior kind) { return own.takes(PriorSettings{.kind = kind}); }),
                         choices_that<Penalty>([&](Penalty kind) { return own.takes(PenaltySettings{.kind = kind}); }));
  }
  return table + fmt::format("\nFamilies other than gaussian take only these penalties: {}.\n", newton_penalties());
}

}  // namespace lariat
