package cli

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/raftwave/raftwave/experiments/internal/errclass"
	"github.com/raftwave/raftwave/internal/textfile"
	"github.com/raftwave/raftwave/node/client"
)

const (
	tokenVariable = "RAFTWAVE_TOKEN"
	dotEnvFile    = ".env"
	maxTokenBytes = 1024
	tokenAdvice   = "give the cluster's token with --token-file, in " + tokenVariable + ", or as " + tokenVariable + "=... in ./" + dotEnvFile
)

// accessFlags say how to be let in to a node. No flag takes the token itself,
// since other users can read a process's arguments.
type accessFlags struct {
	tokenFile string
	tlsCA     string
}

func (a *accessFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&a.tokenFile, "token-file", "", "read the cluster's token from `FILE` (default: $"+tokenVariable+", else that line of ./"+dotEnvFile+")")
	cmd.Flags().StringVar(&a.tlsCA, "tls-ca", "", "use TLS, and trust the certificates in the PEM `FILE`")
}

func (a *accessFlags) options() (client.Options, error) {
	token, err := a.token()
	opts := client.Options{Token: token}
	if err == nil && a.tlsCA != "" {
		opts.TLS = &tls.Config{MinVersion: tls.VersionTLS13}
		opts.TLS.RootCAs, err = readAuthorities("--tls-ca", a.tlsCA)
	}
	return opts, errclass.BadInput(err)
}

func (a *accessFlags) token() (string, error) {
	if a.tokenFile != "" {
		text, err := textfile.ReadAll(a.tokenFile, textfile.Options{})
		if err != nil {
			return "", fmt.Errorf("--token-file: %w", err)
		}
		token, err := checkToken(a.tokenFile, string(text))
		if err == nil && token == "" {
			err = fmt.Errorf("%s: the file is empty; put the token in it", a.tokenFile)
		}
		return token, err
	}
	if token := os.Getenv(tokenVariable); token != "" {
		return checkToken(tokenVariable, token)
	}
	// Python's virtual environments are often a folder of this name.
	if info, err := os.Stat(dotEnvFile); errors.Is(err, os.ErrNotExist) || err == nil && info.IsDir() {
		return "", nil
	}
	// A token is ASCII, so the other lines only need a code page with no gaps.
	text, err := textfile.ReadAll(dotEnvFile, textfile.Options{Encoding: "koi8-r"})
	if err != nil {
		return "", err
	}
	return checkToken(dotEnvFile, dotEnvToken(string(text)))
}

// dotEnvLine takes the value quoted or bare, with a comment after it or none.
var dotEnvLine = regexp.MustCompile(`(?m)^[ \t]*(?:export[ \t]+)?` + tokenVariable + `[ \t]*=[ \t]*(?:"(.*?)"|'(.*?)'|(.*?))(?:[ \t]+#.*)?[ \t]*$`)

// dotEnvToken lets the last line win, as Compose does.
func dotEnvToken(text string) string {
	var token string
	for _, m := range dotEnvLine.FindAllStringSubmatch(text, -1) {
		token = m[1] + m[2] + m[3]
	}
	return token
}

// checkToken never puts the token in its error.
func checkToken(place, text string) (string, error) {
	token := strings.TrimSpace(text)
	if len(token) > maxTokenBytes || strings.ContainsFunc(token, func(r rune) bool { return r < ' ' || r > '~' }) {
		return "", fmt.Errorf("%s: a token is one line of at most %d printable ASCII characters; make one with `openssl rand -hex 32`", place, maxTokenBytes)
	}
	return token, nil
}

func readAuthorities(flag, path string) (*x509.CertPool, error) {
	text, err := readPEM(flag, path)
	if err != nil {
		return nil, err
	}
	pool := x509.NewCertPool()
	if !pool.AppendCertsFromPEM(text) {
		return nil, fmt.Errorf("%s %s: it holds no certificate; give a PEM file, with a BEGIN CERTIFICATE line", flag, path)
	}
	return pool, nil
}

func readPEM(flag, path string) ([]byte, error) {
	text, err := textfile.ReadAll(path, textfile.Options{})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", flag, err)
	}
	return text, nil
}
