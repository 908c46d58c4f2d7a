#!/bin/sh
set -e
prefix=$AUTOBUILD_INSTALL_ROOT
mkdir -p "$prefix/include" "$prefix/lib/pkgconfig"

cc -Wall -fPIC -c greet.c
cc -shared -o "$prefix/lib/libgreet.so" greet.o
ar rcsD "$prefix/lib/libgreet.a" greet.o
cp greet.h "$prefix/include"

cat > "$prefix/lib/pkgconfig/greet.pc" <<END
prefix=$prefix
Name: greet
Description: Says hello
Version: 1.0
Cflags: -I\${prefix}/include
Libs: -L\${prefix}/lib -lgreet
END
