package servertest

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"net"
	"testing"
	"time"
)

// Certificate is a self-signed one for 127.0.0.1.
type Certificate struct {
	CertPEM, KeyPEM []byte
	// Config shows the certificate and trusts no other.
	Config *tls.Config
}

// NewCertificate makes one with a new key.
func NewCertificate(t testing.TB) Certificate {
	public, private, err := ed25519.GenerateKey(nil)
	if err != nil {
		t.Fatal(err)
	}
	template := &x509.Certificate{
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		NotBefore:   time.Now().Add(-time.Hour), NotAfter: time.Now().Add(24 * time.Hour),
	}
	cert, certErr := x509.CreateCertificate(rand.Reader, template, template, public, private)
	key, keyErr := x509.MarshalPKCS8PrivateKey(private)
	c := Certificate{
		CertPEM: pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert}),
		KeyPEM:  pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}),
	}
	pair, err := tls.X509KeyPair(c.CertPEM, c.KeyPEM)
	if err := errors.Join(certErr, keyErr, err); err != nil {
		t.Fatal(err)
	}
	c.Config = &tls.Config{Certificates: []tls.Certificate{pair}, RootCAs: x509.NewCertPool()}
	c.Config.RootCAs.AddCert(pair.Leaf)
	return c
}
