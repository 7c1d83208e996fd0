# Every target needs only Go and make, but for image, up and down, which need Docker, and kernel.

VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo dev)
GOARCH  ?= $(shell go env GOARCH)
IMAGE   := raftwave:local
COMPOSE ?= $(shell docker compose version >/dev/null 2>&1 && echo docker compose || echo docker-compose)

# OS-ARCH of each archive that `make dist` writes.
PLATFORMS ?= linux-amd64 linux-arm64 linux-armv7 darwin-amd64 darwin-arm64

LDFLAGS = -ldflags '-s -w -X github.com/raftwave/raftwave/internal/version.release=$(VERSION)'
BUILD   = CGO_ENABLED=0 GOARM=7 go build -trimpath $(LDFLAGS)

.PHONY: build exact run soak test race lint bench kernel figures proto image up down dist clean help

build: ## Build a static bin/raftwave
	$(BUILD) -o bin/raftwave ./cmd/raftwave

exact: ## Build bin/raftwave-exact, on which a seed fixes a virtual run byte for byte
	CGO_ENABLED=0 go run ./cmd/exactbuild $(LDFLAGS) -o bin/raftwave-exact ./cmd/raftwave

run: build ## Run the scenario modes; with ARGS, run `raftwave run ARGS`
	bin/raftwave run $(or $(ARGS),modes)

soak: exact ## Run the random mix on many seeds, and keep what fails; ARGS adds flags
	bin/raftwave-exact soak $(ARGS)

test: ## Run the tests; those of containers are skipped with no Docker engine
	go test -timeout 30m ./...

race: ## Run the tests under the race detector, which needs a C compiler
	go test -timeout 60m -race ./...

lint: ## Run go vet and golangci-lint
	go vet ./...
	go run github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0 run

bench: ## Run the benchmarks, one package at a time; BENCH chooses among them
	go test -p 1 -timeout 60m -run '^$$' -bench '$(or $(BENCH),.)' ./...

kernel: ## Compare the TCP model with the kernel, which needs TUN devices; ARGS adds flags
	go test -C cmd/raftwave -run CompareTCP -timeout 0 -parallel 3 -tcp.rows . $(ARGS)

figures: ## Redraw docs/figures
	go run ./experiments/internal/figures/draw

proto: ## Regenerate node/internal/pb from proto/
	go run github.com/bufbuild/buf/cmd/buf@v1.75.0 generate

image: ## Build the container image; GOARCH=arm64 or GOARCH=arm makes one for a board
	@docker version >/dev/null || { echo 'No Docker engine answers. `make run ARGS="--on local"` needs none.' >&2; exit 1; }
	mkdir -p bin/image/data
	GOOS=linux GOARCH=$(GOARCH) $(BUILD) -o bin/image/raftwave ./cmd/raftwave
	docker build --force-rm --label raftwave.image --platform linux/$(GOARCH) --tag $(IMAGE) .

up: image build ## Start five lossy nodes in containers, with a token in .env
	@grep -qs '^\(export \)\{0,1\}RAFTWAVE_TOKEN=.' .env || { umask 077; \
		{ test ! -s .env || echo; echo "RAFTWAVE_TOKEN=$$(od -An -N24 -tx1 /dev/urandom | tr -d ' \n')"; } >> .env; }
	$(COMPOSE) up --detach
	@for try in $$(seq 60); do bin/raftwave status --json 2>&1 | grep -q '"leader": "' && break; sleep 1; done
	bin/raftwave status

down: ## Remove those containers, with their network, their data and the image
	RAFTWAVE_TOKEN=unused $(COMPOSE) down --volumes --remove-orphans
	@test -z "$$(docker image ls --quiet $(IMAGE))" || docker image rm $(IMAGE)
	docker image prune --force --filter label=raftwave.image

dist: $(PLATFORMS:%=dist-%) ## Write an archive for each platform, and their checksums, to dist/
	cd dist && $$(command -v sha256sum || echo shasum -a 256) raftwave-$(VERSION)-*.tar.gz > SHA256SUMS

dist-%: NAME = raftwave-$(VERSION)-$*
dist-%:
	rm -rf dist/$(NAME)
	GOOS=$(word 1,$(subst -, ,$*)) GOARCH=$(subst armv7,arm,$(word 2,$(subst -, ,$*))) $(BUILD) -o dist/$(NAME)/raftwave ./cmd/raftwave
	cp -R $(wildcard README.md LICENSE) docs deploy dist/$(NAME)
	tar -C dist -czf dist/$(NAME).tar.gz $(NAME)
	rm -r dist/$(NAME)

clean: ## Remove bin/ and dist/
	rm -rf bin dist

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "%-8s %s\n", $$1, $$2 }' Makefile
