PREFIX ?= /usr/local
# Only some shells expand the ~ in PREFIX=~/.local, and the recipes quote it.
override PREFIX := $(patsubst ~/%,$(HOME)/%,$(PREFIX))
VERSION ?= $(or $(shell git describe --tags --always --dirty 2>/dev/null),dev)
GO_BUILD = CGO_ENABLED=0 go build -trimpath -ldflags '-s -w -X main.version=$(VERSION)'
PLATFORMS ?= linux/amd64 linux/arm64 linux/s390x darwin/arm64 windows/amd64
SOURCE_DATE_EPOCH ?= $(shell git log -1 --format=%ct 2>/dev/null)
LIBRARY = libjobrun.$(if $(filter Darwin,$(shell uname -s)),dylib,so)

# The linter is built apart from the module, so that go.mod lists only what jobrun needs.
LINT_VERSION = v2.15.0
LINT = $(shell go env GOCACHE)/../jobrun-tools/$(LINT_VERSION)/golangci-lint

# So are the packer of the Debian package and the checker of workflows. Set NFPM or ACTIONLINT to use your own.
TOOLS = $(abspath $(shell go env GOCACHE)/../jobrun-tools)
NFPM_VERSION = v2.48.0
NFPM ?= $(TOOLS)/nfpm-$(NFPM_VERSION)/nfpm
ACTIONLINT_VERSION = 1.7.12
ACTIONLINT ?= $(TOOLS)/actionlint-$(ACTIONLINT_VERSION)/bin/actionlint
GO_INSTALL = CGO_ENABLED=0 GOGC=400 go install -trimpath -ldflags '-s -w'

.PHONY: all build lib install-lib test race lint linter bench install uninstall dist nfpm workflows clean

# Where GnuCOBOL is installed so is a C compiler, so after this every example can run.
all: build $(if $(shell command -v $(firstword $(shell go env CC))),lib)

build:
	$(GO_BUILD) -o bin/jobrun ./cmd/jobrun

# The generated header declares only the Go halves of the routines, so ours replaces it.
lib:
	CGO_ENABLED=1 go build -trimpath -buildmode=c-shared -ldflags '-s -w' -o bin/$(LIBRARY) ./cmd/libjobrun
	cp cmd/libjobrun/libjobrun.h bin/libjobrun.h

test:
	go test ./...

# The packages that start goroutines, themselves or through pipeline, or that guard state which goroutines share.
CONCURRENT = $(sort $(dir $(shell grep -rlE --include='*.go' --exclude='*_test.go' --exclude-dir=dev \
	'^[[:space:]]*go |errgroup|\.Go\b|AfterFunc|pipeline\.|sync\.(RW)?Mutex' .)))

# These repeat one job many times with another fault, input or program each, which takes the detector minutes and shows it nothing new.
FAULTS = TestAfterAnyMishap|TestDamageToACluster|TestAJobMayDie|TestEveryFileSystemCall
INPUTS = AgreesWithTheGeneralPath|TestAuditAgrees|TestParquet(Across|EndsAt|FullDictionary)|TestWideRows|TestATableIsSplit
REPETITIVE = $(FAULTS)|$(INPUTS)|TestLanguage|TestGeneratedPrograms
RACE = GORACE=atexit_sleep_ms=0 go test -race

# Of the binary's scripts, only those that run jobs side by side or cancel them add to the packages' own tests.
race:
	$(RACE) -skip '$(REPETITIVE)' $(filter-out ./cmd/jobrun/,$(CONCURRENT))
	$(RACE) -run 'TestScripts/^(stream_|run_|jcl_cancel|test_command)' ./cmd/jobrun

lint: linter
	go vet ./...
	$(LINT) run ./...

linter:
	test -x $(LINT) || GOBIN=$(abspath $(dir $(LINT))) GOGC=400 go install -ldflags '-s -w' github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)

bench: build
	go run ./internal/dev/bench -jobrun bin/jobrun $(BENCH)
	go run ./internal/dev/bench/records

install: build
	mkdir -p '$(DESTDIR)$(PREFIX)/bin'
	install -m 755 bin/jobrun '$(DESTDIR)$(PREFIX)/bin/jobrun'
	@if command -v $(firstword $(shell go env CC)) >/dev/null; then $(MAKE) --no-print-directory install-lib; \
	else echo 'There is no C compiler, so $(LIBRARY) is left out. Only C and COBOL programs that call SHRINK or DCX need it.'; fi

install-lib: lib
	mkdir -p '$(DESTDIR)$(PREFIX)/lib' '$(DESTDIR)$(PREFIX)/include'
	install -m 755 bin/$(LIBRARY) '$(DESTDIR)$(PREFIX)/lib/$(LIBRARY)'
	install -m 644 bin/libjobrun.h '$(DESTDIR)$(PREFIX)/include/libjobrun.h'

uninstall:
	rm -f '$(DESTDIR)$(PREFIX)/bin/jobrun' '$(DESTDIR)$(PREFIX)/lib/$(LIBRARY)' '$(DESTDIR)$(PREFIX)/include/libjobrun.h'

dist: $(if $(filter Linux,$(shell uname -s)),nfpm)
	rm -rf dist
	SOURCE_DATE_EPOCH=$(SOURCE_DATE_EPOCH) CGO_ENABLED=0 go run -trimpath ./internal/dev/dist -version '$(VERSION)' -nfpm '$(NFPM)' $(PLATFORMS)

nfpm:
	command -v '$(NFPM)' >/dev/null || GOBIN='$(TOOLS)/nfpm-$(NFPM_VERSION)' $(GO_INSTALL) github.com/goreleaser/nfpm/v2/cmd/nfpm@$(NFPM_VERSION)

# conda-forge's build of actionlint saves compiling it.
workflows:
	command -v '$(ACTIONLINT)' >/dev/null || { command -v micromamba >/dev/null && \
		micromamba create -q -y -p '$(TOOLS)/actionlint-$(ACTIONLINT_VERSION)' -c conda-forge actionlint=$(ACTIONLINT_VERSION); } || \
		GOBIN='$(TOOLS)/actionlint-$(ACTIONLINT_VERSION)/bin' $(GO_INSTALL) github.com/rhysd/actionlint/cmd/actionlint@v$(ACTIONLINT_VERSION)
	.ci/workflows '$(ACTIONLINT)'

clean:
	rm -rf bin dist
