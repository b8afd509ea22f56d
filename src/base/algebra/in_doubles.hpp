// How Boost's special functions are called.
#pragma once

#include <boost/math/policies/policy.hpp>

namespace lariat {

/// Boost would work in long doubles, which take several times as long, and would throw where an infinity will do.
using InDoubles =
    boost::math::policies::policy<boost::math::policies::promote_double<false>,
                                  boost::math::policies::overflow_error<boost::math::policies::ignore_error>,
                                  boost::math::policies::evaluation_error<boost::math::policies::ignore_error>>;

}  // namespace lariat
