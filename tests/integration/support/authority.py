"""Certificates for tests of TLS."""

import ssl
import subprocess


class Authority:
    """A certificate authority in a folder."""

    def __init__(self, folder):
        self.folder = folder
        self.certificate, self.key = self._make("authority", ["-addext", "keyUsage=keyCertSign"])

    def _make(self, name, options):
        certificate, key = self.folder / f"{name}.pem", self.folder / f"{name}.key"
        command = ["openssl", "req", "-x509", "-nodes", "-days", "1", "-subj", f"/CN={name}"]
        command += ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"]
        command += ["-out", certificate, "-keyout", key, *options]
        subprocess.run(command, check=True, capture_output=True)
        return certificate, key

    def issue(self, name, purpose="clientAuth"):
        options = ["-CA", self.certificate, "-CAkey", self.key]
        options += ["-addext", "basicConstraints=CA:FALSE"]
        options += ["-addext", f"extendedKeyUsage={purpose}"]
        return self._make(name, [*options, "-addext", "subjectAltName=IP:127.0.0.1"])

    def server_flags(self):
        certificate, key = self.issue("server", "serverAuth")
        return ["--tls-cert", certificate, "--tls-key", key]

    def client(self, identity=None):
        context = ssl.create_default_context(cafile=self.certificate)
        if identity:
            context.load_cert_chain(*identity)
        return context
