// A server that was configured against an old C library includes this header, which newer ones have dropped.
#pragma once

#include <locale.h>
