# Sources are compiled in batches, since parsing the libraries' headers once instead of for every source saves most of
# the time. So a file-local name must be unique within its folder. Clang serves only for checks, which build everything.
set(CMAKE_UNITY_BUILD ON)
if(CMAKE_CXX_COMPILER_ID STREQUAL Clang)
  set(CMAKE_UNITY_BUILD_BATCH_SIZE 24)
else()
  set(CMAKE_UNITY_BUILD_BATCH_SIZE 10)
endif()

# focd_module(NAME PREFIX [FOLDERS ...] [PUBLIC ...] [PRIVATE ...]) makes the current folder, with the named folders in
# it, the library focd_NAME.
#
# Its headers are included as "PREFIX/header.hpp" through a link in a folder of its own, which only the targets
# that depend on it search. An include against the direction of the dependencies therefore fails to compile.
# main.cpp belongs to the folder's program, not to its library.
function(focd_module name prefix)
  cmake_parse_arguments(ARG "" "" "FOLDERS;PUBLIC;PRIVATE" ${ARGN})
  set(root ${PROJECT_BINARY_DIR}/modules/${name})
  cmake_path(GET prefix PARENT_PATH parent)
  file(MAKE_DIRECTORY ${root}/${parent})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${root}/${prefix} SYMBOLIC)

  list(TRANSFORM ARG_FOLDERS APPEND /*.cpp)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp ${ARG_FOLDERS})
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  if(sources)
    add_library(focd_${name} STATIC ${sources})
    target_include_directories(focd_${name} PUBLIC $<BUILD_INTERFACE:${root}>)
    target_link_libraries(focd_${name} PUBLIC ${ARG_PUBLIC} PRIVATE ${ARG_PRIVATE})
  else()
    add_library(focd_${name} INTERFACE)
    target_include_directories(focd_${name} INTERFACE ${root})
    target_link_libraries(focd_${name} INTERFACE ${ARG_PUBLIC})
  endif()
endfunction()

# focd_test_sources(FOLDER RESULT). ThreadSanitizer finds nothing in a program with one thread, so it gets only the
# sources that start threads or focd, themselves or through one of the folder's headers.
function(focd_test_sources folder result)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  set(${result} ${sources} PARENT_SCOPE)
  if(NOT FOCD_SANITIZE STREQUAL thread)
    return()
  endif()
  file(GLOB headers ${folder}/*.hpp)
  set(threaded "")
  foreach(file ${headers} ${sources})
    file(STRINGS ${file} signs REGEX "<thread>|<future>|rt/thread\\.hpp|support/daemon\\.hpp|Time::threads")
    if(signs AND file IN_LIST headers)
      return()
    elseif(signs)
      list(APPEND threaded ${file})
    endif()
  endforeach()
  set(${result} ${threaded} PARENT_SCOPE)
endfunction()

# focd_tests(NAME LIBRARY...) makes the current folder the GoogleTest program NAME_tests.
function(focd_tests name)
  focd_test_sources(${CMAKE_CURRENT_SOURCE_DIR} sources)
  add_executable(${name}_tests ${sources})
  set_target_properties(${name}_tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/test-bin)
  target_include_directories(${name}_tests PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  target_compile_definitions(${name}_tests PRIVATE FOCD_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  # Test bodies are mostly assertion macros, which take long to optimise and gain nothing from it.
  target_compile_options(${name}_tests PRIVATE -O0)
  target_link_libraries(${name}_tests PRIVATE ${ARGN} GTest::gmock GTest::gtest_main)
  set(timeout_s 600)
  if(CMAKE_CROSSCOMPILING)
    set(timeout_s 7200)
  endif()
  gtest_discover_tests(${name}_tests TEST_PREFIX ${name}. DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
                       PROPERTIES TIMEOUT ${timeout_s})
endfunction()

# focd_tests_run_programs(NAME) lets NAME_tests start the built programs, through tests/support/daemon.hpp.
function(focd_tests_run_programs name)
  add_dependencies(${name}_tests focd focctl)
  foreach(program focd focctl)
    set(path $<TARGET_FILE:${program}>)
    # An emulated test cannot start a foreign program, but it can start a script that does.
    if(CMAKE_CROSSCOMPILING_EMULATOR)
      list(JOIN CMAKE_CROSSCOMPILING_EMULATOR "' '" emulator)
      set(script ${CMAKE_CURRENT_BINARY_DIR}/${program})
      file(GENERATE OUTPUT ${script} CONTENT "#!/bin/sh\nexec '${emulator}' '${path}' \"$@\"\n"
           FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE)
      set(path ${script})
    endif()
    string(TOUPPER ${program}_PROGRAM macro)
    target_compile_definitions(${name}_tests PRIVATE ${macro}="${path}")
  endforeach()
endfunction()

set(FOCD_PYTHON /usr/bin/python3 CACHE FILEPATH "A Python 3.11 or later with the tests' packages")

# focd_python_tests(NAME VARIABLE=VALUE...) makes each test_FILE.py in the current folder the test NAME.FILE.
function(focd_python_tests name)
  file(GLOB files CONFIGURE_DEPENDS test_*.py)
  foreach(file ${files})
    cmake_path(GET file STEM test)
    string(REPLACE test_ ${name}. test ${test})
    add_test(NAME ${test} COMMAND ${FOCD_PYTHON} -m pytest -q -p no:cacheprovider ${file})
    set_tests_properties(${test} PROPERTIES TIMEOUT 300 ENVIRONMENT "${ARGN};PYTHONDONTWRITEBYTECODE=1")
  endforeach()
endfunction()

# Clang takes -Og for -O1, which under a sanitizer costs far more in compiling than it saves in the tests.
if(FOCD_SANITIZE)
  set(FOCD_LIGHT_OPTIMISATION -O0)
else()
  set(FOCD_LIGHT_OPTIMISATION -Og)
endif()

# focd_off_the_hot_path(FILE...) spends little time on optimising files that are mostly a library's templates.
function(focd_off_the_hot_path)
  set_source_files_properties(${ARGN} PROPERTIES COMPILE_OPTIONS ${FOCD_LIGHT_OPTIMISATION}
                              SKIP_PRECOMPILE_HEADERS ON)
endfunction()
