// One HTML page that needs no network and no script.
#pragma once

#include "formats/report/charts.hpp"

namespace lariat {

std::string report_page(const std::vector<Shown>& results);

}  // namespace lariat
