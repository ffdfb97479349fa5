# find_package(mlap) gives mlap::mlap, the static library, and mlap::shared.
include("${CMAKE_CURRENT_LIST_DIR}/mlap-targets.cmake")
