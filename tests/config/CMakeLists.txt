find_package(rapidcheck REQUIRED)
focd_tests(config focd_config fmt::fmt rapidcheck)
