#!/bin/sh
# npm run check-install: installs the last commit outside the checkout, from a tarball and from a
# git URL, and uses each as a newcomer would. It needs the npm registry, and so is no test.
set -eu
checkout=$(git rev-parse --show-toplevel)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

# A clone of its own, since a checkout under CI may be on no branch.
git init -q --initial-branch=main source
git -C source pull -q --update-shallow "$checkout" HEAD

use() {
  PATH=$1:$PATH firstbad demo "$2-demo" >"$2.log"
  grep -q 'Broken by' "$2.log"
  PATH=$1:$PATH firstbad -C "$2-home" init "$2-demo/tally" >/dev/null
  printf '#!/bin/sh\ntest -d src\n' >"$2-home/build.sh"
  (cd "$2-home" && PATH=$1:$PATH firstbad run --check --quiet)
  test -s "$2-home/out/index.html"
  rm "$2-home"/out/pass/*
  env -i PATH=/usr/bin:/bin "$2-home/start" --check --quiet
  test -n "$(ls "$2-home/out/pass")"
  echo "installed from a $2: demo, init, run and ./start work"
}

(cd source && npm pack --silent --pack-destination "$work" >/dev/null)
npm install --silent --global --prefix "$work/tarball" "$work"/firstbad-*.tgz
use "$work/tarball/bin" tarball

npm install --silent --global --install-links --prefix "$work/git-url" "git+file://$work/source"
use "$work/git-url/bin" git-url

mkdir project
(cd project && npm init --yes >/dev/null && npm install --silent "git+file://$work/source")
use "$work/project/node_modules/.bin" git-dependency
