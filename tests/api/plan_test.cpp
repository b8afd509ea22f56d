#include "api/plan/plan.hpp"

#include "support.hpp"

namespace lariat::test {

TEST_CASE("the plan follows the model's shape and prior") {
  struct Case {
    ModelShape shape;
    Prior prior;
    Route route;
  };
  const ModelShape small{442, 10}, wide{500, 20000}, counts{262, 3, 1, false, false},
      wide_counts{200, 1000, 1, false, false};
  const ModelShape grouped{.rows = 180, .columns = 1, .special = "a random term"};
  for (const Case& own : std::vector<Case>{{small, Prior::laplace, Route::transport},
                                           {small, Prior::horseshoe, Route::conjugate},
                                           {small, Prior::spike_slab, Route::model_search},
                                           {small, Prior::mixture, Route::chain},
                                           {wide, Prior::laplace, Route::transport},
                                           {wide, Prior::horseshoe, Route::chain},
                                           {wide, Prior::spike_slab, Route::chain},
                                           {counts, Prior::laplace, Route::transport},
                                           {counts, Prior::bridge, Route::chain},
                                           {wide_counts, Prior::laplace, Route::chain},
                                           {grouped, Prior::laplace, Route::chain}}) {
    SampleSettings settings;
    settings.prior.kind = own.prior;
    CHECK(make_plan(own.shape, settings).route == own.route);
  }
  CHECK_THROWS_AS(make_plan(grouped, at_rate(1, Method::flow)), InputError);
}

}  // namespace lariat::test
