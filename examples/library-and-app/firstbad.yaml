# Needs a C compiler, pkg-config and dpkg-dev. Try it from the checkout:
#   ./start -C examples/library-and-app
# Then rename greet() in libgreet/greet.h and greet.c, and run that again.
name: Greetings
indexes: [apt]

modules:
  libgreet:
    source: libgreet # a plain folder here; usually the URL of a repository
    label: Greeting library
    group: Libraries
  hello:
    source: hello
    depends: [libgreet]
    label: Hello application
    group: Applications
    tests:
      greets: ./hello | grep 'Hello, world'
