#!/bin/sh
set -e
export PKG_CONFIG_PATH="$AUTOBUILD_INSTALL_ROOT/lib/pkgconfig"

# The library is linked in, so that the package needs nothing else.
cc -Wall -Werror -o hello hello.c $(pkg-config --cflags greet) \
  -Wl,-Bstatic $(pkg-config --libs greet) -Wl,-Bdynamic

umask 022
mkdir -p package/DEBIAN package/usr/bin
install hello package/usr/bin/sample-hello
cat > package/DEBIAN/control <<END
Package: sample-hello
Version: 1.0+$AUTOBUILD_COUNTER
Architecture: $(dpkg --print-architecture)
Maintainer: Sample Maintainer <maintainer@example.com>
Description: Says hello through libgreet
END
# With the record's time in place of the clock's, `firstbad reproduce` gets the same bytes.
SOURCE_DATE_EPOCH=$AUTOBUILD_TIMESTAMP \
  dpkg-deb --root-owner-group --build package "$AUTOBUILD_PACKAGE_ROOT/debian"
