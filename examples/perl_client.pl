# Prints a sign-in link, with SOAP::Lite.
#
#     WS_PASSWORD=... perl perl_client.pl http://127.0.0.1:8080 ERP JSMITH
use strict;
use warnings;
use Encode qw(decode_utf8);
use SOAP::Lite;
use URI::Escape qw(uri_escape_utf8);

my ($base_url, $account, $user) = map { decode_utf8($_) } @ARGV;
my $service = SOAP::Lite->proxy("$base_url/soap")->default_ns('urn:portal-ws:core');

# Without the type, SOAP::Lite sends anything that is not ASCII as base64.
sub text { SOAP::Data->name($_[0] => $_[1])->type('string') }

my $credentials = SOAP::Header->name(
    requestHdr => \SOAP::Data->value(text(Username => $account), text(Password => decode_utf8($ENV{WS_PASSWORD})))
);

sub call {
    my ($method, @fields) = @_;
    my $reply = $service->call($method => @fields, $credentials);
    my $header = $reply->valueof('//responseHdr');
    return $reply if $header->{response_code} == 0;
    warn "Refused with $header->{response_code}: $header->{response_code_desc}\n";
    exit 1;
}

print 'Connected to ', call('getInfo')->valueof('//system_name'), "\n";
my $key = call(getKey => text(user_id => $user), SOAP::Data->name(key_length => 20))->valueof('//passKey');
print "$base_url/login?user=", uri_escape_utf8($user), "&key=$key\n";
