// Which method takes which family, prior and penalty. Refusals, help and the manual's table all come from here.
#pragma once

#include "base/text/names.hpp"

namespace lariat {

enum class Families { all, with_kernel, one_output, least_squares };
enum class Priors { none, with_rate, with_inclusion, all };
enum class Penalties { none, lasso, weighable, all };

struct Capability {
  std::string_view name;  ///< Of the method, or of a command that has only one
  Families families;
  Priors priors;
  Penalties penalties;
  bool fits_map = false;

  bool is_bayesian() const { return priors != Priors::none; }
  bool takes(Family family) const;
  bool takes(const PriorSettings& prior) const;
  bool takes(const PenaltySettings& penalty) const;

  // Each throws InputError, which names the methods that would do.
  void require_family(Family family, const std::string& response) const;
  void require_prior(const PriorSettings& prior) const;
  void require_penalty(const PenaltySettings& penalty) const;
};

const Capability& capability_of(std::string_view name);
inline const Capability& capability_of(Method method) { return capability_of(name_of(method)); }

bool has_rate(const PriorSettings& prior);
/// Throws InputError unless the family's solver can take the penalty.
void require_penalty_for(Family family, const PenaltySettings& penalty);

/// In Markdown.
std::string capability_table();

}  // namespace lariat
