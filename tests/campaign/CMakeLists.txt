# They run focctl, which needs this machine's architecture, and under a sanitizer far more memory than they allow it.
if(CMAKE_CROSSCOMPILING OR FOCD_SANITIZE)
  return()
endif()

focd_python_tests(campaign FOCCTL=$<TARGET_FILE:focctl>)
