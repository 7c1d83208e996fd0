package cli

import (
	"os"
	"strings"
	"testing"
)

func TestTokenInDotEnv(t *testing.T) {
	t.Chdir(t.TempDir())
	t.Setenv(tokenVariable, "")
	for text, want := range map[string]string{
		"RAFTWAVE_TOKEN=a#b=":                              "a#b=",
		"\ufeffRAFTWAVE_TOKEN=abc\r\nOTHER=1\r\n":          "abc",
		"export RAFTWAVE_TOKEN = 'a # b'  # the cluster's": "a # b",
		"RAFTWAVE_TOKEN=\"abc\" \n":                        "abc",
		"RAFTWAVE_TOKEN=abc # mine\n":                      "abc",
		"RAFTWAVE_TOKEN=old\nRAFTWAVE_TOKEN=new\n":         "new",
		"OWNER=Ren\xe9\nRAFTWAVE_TOKEN=abc\n":              "abc",
		"# RAFTWAVE_TOKEN=abc\nMY_RAFTWAVE_TOKEN=abc\n":    "",
		"OWNER=Álvaro\nRAFTWAVE_TOKEN=abc\n":               "abc",
		"RAFTWAVE_TOKEN=\nOTHER=1\n":                       "",
		"":                                                 "",
	} {
		if err := os.WriteFile(dotEnvFile, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if got, err := new(accessFlags).token(); got != want || err != nil {
			t.Errorf("%q gives %q, %v; want %q", text, got, err, want)
		}
	}
}

func TestABadTokenIsNotRepeated(t *testing.T) {
	for _, token := range []string{"sécret", "secret\nsecret", strings.Repeat("secret", 200)} {
		t.Setenv(tokenVariable, token)
		if _, err := new(accessFlags).token(); err == nil || strings.Contains(err.Error(), "cret") {
			t.Errorf("%.20q gives %v", token, err)
		}
	}
}
